// The app's model, which owns the cache: choices come in and a scene goes out.

import Foundation
import Observation
import ScopeCache

#if canImport(CoreGraphics)
import CoreGraphics
#endif

@MainActor @Observable
final class Guide {
    /// Fixes from the device until the task is cancelled. It throws a `Trouble` if there will be none.
    typealias Gps = @MainActor () -> AsyncThrowingStream<Fix, any Error>

    private static let trailFixes = 600
    private static let tourSpeedUp = 4.0
    private static let catalogueRetry = Duration.seconds(3)
    private static let surveyPause = Duration.milliseconds(200)

    var choices = Choices() {
        didSet { if choices != oldValue { frame(always: true) } }
    }
    /// Off screen, the cache is closed and the GPS is stopped.
    var isOnScreen = true
    private(set) var scene = GuideScene()
    private(set) var viewfinder = Viewfinder()
    let offlineArea = OfflineArea()
    private var fix: Fix?

    private let settingsFile: URL
    private let cacheFile: URL
    private let gps: Gps

    init(settingsFile: URL, cacheFile: URL, gps: @escaping Gps) {
        self.settingsFile = settingsFile
        self.cacheFile = cacheFile
        self.gps = gps
    }

    // MARK: What the user does

    func connect(to typed: String) {
        let address = typed.trimmingCharacters(in: .whitespacesAndNewlines)
        choices.server = address.contains("://") ? address : "http://\(address)"
    }

    func resizeMap(to size: CGSize) {
        viewfinder.size = size
        frame(always: true)
    }

    func dragFinger(to point: CGPoint) {
        guard let position = viewfinder.position(under: point) else { return }
        viewfinder.isTouched = true
        choices.movement = .drag
        forget(.noPermission, .noGps)
        arrive(Fix(position: position))
    }

    func liftFinger() {
        viewfinder.isTouched = false
        frame(always: true)
    }

    func keepArea() {
        guard let position = scene.position, let category = choices.category else { return }
        offlineArea.keep(category, around: position)
    }

    // MARK: What the app does

    /// Works until it is cancelled.
    func run() async {
        if choices.server == nil {
            let settings = await GuideSettings.load(from: settingsFile)
            if let catalogue = settings?.catalogue { adopt(catalogue) }
            choices.server = choices.server ?? settings?.server ?? GuideSettings.defaultServer
        }
        await follow {
            self.isOnScreen ? self.choices.server : nil
        } with: { [self] address in
            guard let address else { return }
            await saveSettings()
            guard let server = URL(string: address), let cache = try? await open(server) else {
                scene.trouble = .badAddress
                return
            }
            forget(.badAddress, .noServer)
            await serve(cache, server)
            await cache.close()
        }
    }

    private func open(_ server: URL) async throws -> LocationCache {
        let counting = CountingTransport { [self] in scene.requests += 1 }
        return try await LocationCache.open(
            file: cacheFile, server: server, options: Options(transport: counting))
    }

    /// The cache's calls fail only on cancellation or on a fix out of range, and neither needs handling.
    private func serve(_ cache: LocationCache, _ server: URL) async {
        async let feeding: Void = feed(cache)
        async let browsing: Void = follow {
            self.choices.offline
        } with: { offline in
            if !offline { try? await self.readCatalogue(cache, server) }
        }
        async let moving: Void = follow {
            Itinerary(self.choices, self.scene)
        } with: {
            await self.move($0)
        }
        async let watching: Void = follow {
            Wish(self.choices)
        } with: {
            try? await self.watch(cache, for: $0)
        }
        async let surveying: Void = follow {
            Survey(self.viewfinder, self.scene)
        } with: {
            try? await self.survey(cache, area: $0.area)
        }
        async let keeping: Void = offlineArea.serve(cache)
        _ = await (feeding, browsing, moving, watching, surveying, keeping)
    }

    /// One loop for both inputs, so that a fix never overtakes the offline switch.
    private func feed(_ cache: LocationCache) async {
        var isOffline = false
        await follow {
            Inputs(fix: self.fix, offline: self.choices.offline)
        } with: { inputs in
            if inputs.offline != isOffline {
                isOffline = inputs.offline
                try? await cache.setOnline(!isOffline)
            }
            if let fix = inputs.fix { try? await cache.update(fix) }
        }
    }

    private func watch(_ cache: LocationCache, for wish: Wish?) async throws {
        guard let sights = wish?.query.decode({ Sight($0) }) else { return }
        let zone = Query.value(Zone.key).decode { Zone($0) }
        for try await answers in cache.watch([sights, zone], everyFix: true) {
            (scene.sights, scene.zone) = try (answers[sights], answers[zone])
            if scene.sights?.status == .complete { scene.answered += 1 }
            frame(always: false)
        }
    }

    /// Keeps the map's picture of the cache up to date.
    private func survey(_ cache: LocationCache, area: Bounds?) async throws {
        guard let area else { return }
        let contents = try await cache.contents(area: area)
        scene.outlines = contents.values.compactMap(Outline.init)
        scene.held = contents.collections.first { $0.name == choices.category }
        // In a task of its own, so that the next change does not cut the pause short.
        try await Task { try await Task.sleep(for: Self.surveyPause) }.value
    }

    private func move(_ itinerary: Itinerary) async {
        do {
            switch itinerary {
            case .none:
                return
            case .tour(let track):
                forget(.noPermission, .noGps)
                while !Task.isCancelled {
                    try await arrive(at: track.play(speedUp: Self.tourSpeedUp))
                }
            case .gps:
                forget(.noPermission, .noGps)
                try await arrive(at: gps())
            }
        } catch {
            choices.movement = .drag
            scene.trouble = error as? Trouble
        }
    }

    private func readCatalogue(_ cache: LocationCache, _ server: URL) async throws {
        while true {
            let fetched = await Catalogue.fetch(from: server)
            try Task.checkCancellation()
            if let fetched {
                forget(.noServer)
                guard fetched.dataset != scene.catalogue?.dataset else { return }
                // The cache learns of other data only when it misses, and it may know a small category whole.
                try await cache.clear()
                offlineArea.forget()
                adopt(fetched)
                return await saveSettings()
            }
            scene.trouble = scene.trouble ?? .noServer
            try await Task.sleep(for: Self.catalogueRetry)
        }
    }

    private func adopt(_ catalogue: Catalogue) {
        let usual = [choices.category, "cafe", "restaurant"].compactMap { $0 }
        (scene.catalogue, scene.trail) = (catalogue, [])
        choices.category = usual.first(where: catalogue.categories.contains) ?? catalogue.categories.first
        arrive(Fix(position: catalogue.start))
    }

    private func arrive(at fixes: AsyncThrowingStream<Fix, any Error>) async throws {
        // The choice changes a moment before this task is cancelled, and a finger must win at once.
        for try await next in fixes where choices.movement != .drag { arrive(next) }
    }

    private func arrive(_ next: Fix) {
        guard let position = next.position else { return }
        fix = next
        scene.trail = scene.trail.suffix(Self.trailFixes) + [position]
        frame(always: false)
    }

    private func frame(always: Bool) {
        viewfinder.frame(scene, choices, always: always)
    }

    private func forget(_ troubles: Trouble...) {
        if let trouble = scene.trouble, troubles.contains(trouble) { scene.trouble = nil }
    }

    private func saveSettings() async {
        guard let server = choices.server else { return }
        await GuideSettings(server: server, catalogue: scene.catalogue).save(to: settingsFile)
    }
}

private struct CountingTransport: Transport {
    let count: @MainActor () -> Void

    func send(_ request: HttpRequest) async throws -> HttpResponse {
        await count()
        return try await URLSessionTransport().send(request)
    }
}
