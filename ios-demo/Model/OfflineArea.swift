// "Keep this area offline": one pack, and the user's orders for it.

import Foundation
import Observation
import ScopeCache

#if canImport(CoreGraphics)
import CoreGraphics
#endif

@MainActor @Observable
final class OfflineArea {
    private enum Order: Equatable {
        case keep(String, Bounds)
        case resume, refresh, release
    }

    private static let name = "offline area"
    /// Enough for the tour, with the results around it.
    private static let reachMeters = 1500.0

    private(set) var pack: Pack?
    /// It outlives the cache, so a download that the background interrupts goes on afterwards.
    private var order: Order?

    var isDownloading: Bool { order != nil && order != .release }

    func keep(_ category: String, around position: Position) {
        let reach = CGSize(width: Self.reachMeters, height: Self.reachMeters)
        order = .keep(category, Camera(centre: position, metersPerPoint: 1).bounds(reaching: reach))
    }

    func cancel() {
        order = nil
    }

    /// Fetches what is missing or, if that is nothing, what is stale.
    func resume() {
        order = pack?.status == .stale && pack?.progress == 1 ? .refresh : .resume
    }

    func release() {
        order = .release
    }

    /// For when the cache was cleared.
    func forget() {
        (pack, order) = (nil, nil)
    }

    /// Carries out orders until it is cancelled.
    func serve(_ cache: LocationCache) async {
        pack = try? await cache.packs().first
        await follow {
            self.order
        } with: { order in
            guard let order else { return }
            // It throws only when it is cancelled or the pack has been cleared away.
            try? await self.carryOut(order, cache)
            if !Task.isCancelled && self.order == order { self.order = nil }
        }
    }

    private func carryOut(_ order: Order, _ cache: LocationCache) async throws {
        switch order {
        case .keep(let category, let bounds):
            try await show(
                cache.keep(Self.name, area: .box(bounds), collections: [category], keys: [Zone.key]))
        case .resume:
            try await show(cache.download(Self.name))
        case .refresh:
            try await show(cache.refresh(Self.name))
        case .release:
            try await cache.release(Self.name)
            pack = nil
        }
    }

    private func show(_ download: Download) async throws {
        for try await latest in download {
            // The order changes a moment before this task is cancelled.
            guard isDownloading else { return }
            pack = latest
        }
    }
}
