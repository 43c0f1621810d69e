// The app's model, driven as its views drive it, on the real engine and server.

import Foundation
import ScopeCache
import TestSupport
import XCTest

@testable import TravelGuideModel

/// A running app with a stand-in for the phone's GPS.
@MainActor
private final class Phone {
    let guide: Guide
    let gps: AsyncThrowingStream<Fix, any Error>.Continuation
    let isGpsStopped = Locked(false)
    private let running: Task<Void, Never>

    /// Without `server`, the app uses the one that it remembers.
    init(_ sandbox: Sandbox, server: String?) throws {
        let (fixes, gps) = AsyncThrowingStream.makeStream(of: Fix.self)
        gps.onTermination = { [isGpsStopped] _ in isGpsStopped.value = true }
        let guide = try Guide(
            settingsFile: sandbox.file("settings.json"), cacheFile: sandbox.file("cache.db"), gps: { fixes })
        if let server { guide.connect(to: server) }
        guide.resizeMap(to: CGSize(width: 400, height: 400))
        (self.guide, self.gps, running) = (guide, gps, Task { await guide.run() })
    }

    var scene: GuideScene { guide.scene }

    var offlineText: String {
        guide.offlineArea.pack.map { Wording.pack($0, isDownloading: guide.offlineArea.isDownloading) } ?? ""
    }

    func quit() async {
        running.cancel()
        await running.value
    }

    /// Waits until the list is complete and is what brute force gives for the user's position and choices.
    func showsTheTruth(line: Int = #line) async throws {
        try await eventually(line: line) {
            guard let position = scene.position, let category = guide.choices.category else { return false }
            let expected =
                switch guide.choices.search {
                case .nearest: Town.nearest(category, count: guide.choices.count, at: position)
                case .within: Town.within(category, meters: guide.choices.meters, at: position)
                }
            return scene.sights?.status == .complete && scene.places.map(\.id) == expected
                && scene.zone?.content?.name == Town.zone(at: position)
        }
    }

    func drag(to position: Position) throws {
        let point = try XCTUnwrap(guide.viewfinder.camera).point(position)
        guide.dragFinger(to: CGPoint(x: point.x + 200, y: point.y + 200))
    }
}

/// Sendable so that XCTest on Linux can hand it to the main actor. Its own state is behind locks.
final class GuideTests: XCTestCase, @unchecked Sendable {
    private let sandbox = Sandbox()
    private let phones = Locked<[Phone]>([])

    override func tearDown() async throws {
        for phone in phones.value { await phone.quit() }
        try await sandbox.clean()
    }

    @MainActor
    private func launch(server: String?) throws -> Phone {
        let phone = try Phone(sandbox, server: server)
        phones.change { $0.append(phone) }
        return phone
    }

    @MainActor
    private func launchInTown() async throws -> Phone {
        let phone = try launch(server: sandbox.serveTown().url.absoluteString)
        try await phone.showsTheTruth()
        return phone
    }

    @MainActor
    func testItOpensOnTheNearestCafesInTheMiddleOfTheData() async throws {
        let scene = try await launchInTown().scene

        XCTAssertEqual(scene.catalogue?.categories, ["cafe", "museum", "all"])
        XCTAssertLessThan(Town.meters(from: try XCTUnwrap(scene.position), to: Town.centre), 10)
        XCTAssertEqual(scene.places.map(\.payload.name), scene.places.map { "Name of \($0.id)" })
        XCTAssertEqual(scene.places.count, 5)
        XCTAssertEqual(Wording.zone(scene.zone), "Westside")
        XCTAssertEqual(scene.sights.map { Wording.source($0.source) }, "From network")
    }

    @MainActor
    func testTheCategoryTheSearchAndTheSliderChangeTheList() async throws {
        let phone = try await launchInTown()
        phone.guide.choices.category = "museum"
        phone.guide.choices.notch = 8
        try await phone.showsTheTruth()
        XCTAssertEqual(phone.scene.places.count, 8)

        phone.guide.choices.search = .within
        phone.guide.choices.notch = 20
        try await phone.showsTheTruth()
        XCTAssertEqual(Wording.amount(phone.guide.choices), "1.0 km")
        XCTAssertGreaterThan(phone.scene.places.count, 8)
    }

    @MainActor
    func testAFingerMovesTheUserOverAStillMapAndSavesRequests() async throws {
        let phone = try await launchInTown()
        let camera = phone.guide.viewfinder.camera
        for step in 1...20 {
            let answered = phone.scene.answered
            phone.guide.dragFinger(to: CGPoint(x: 200 + 8 * step, y: 200))
            try await eventually { phone.scene.answered > answered }
            try await phone.showsTheTruth()
        }
        XCTAssertEqual(phone.guide.viewfinder.camera, camera)
        XCTAssertEqual(Wording.zone(phone.scene.zone), "Eastside")
        XCTAssertGreaterThan(phone.scene.requestsSaved, 10)

        phone.guide.liftFinger()
        XCTAssertEqual(phone.guide.viewfinder.camera?.centre, phone.scene.position)
    }

    @MainActor
    func testOfflineAnUnexploredAreaIsPartialUntilTheSwitchGoesBack() async throws {
        let phone = try await launchInTown()
        let requests = phone.scene.requests
        phone.guide.choices.offline = true
        try phone.drag(to: Town.outskirts)
        try await eventually { phone.scene.sights?.status == .partial }

        XCTAssertEqual(phone.scene.sights.map(Wording.remark), "Offline")
        XCTAssertEqual(Wording.zone(phone.scene.zone), "Zone unknown")
        XCTAssertEqual(phone.scene.requests, requests)
        phone.guide.choices.offline = false
        try await phone.showsTheTruth()
        XCTAssertEqual(Wording.zone(phone.scene.zone), "Outside every zone")
    }

    @MainActor
    func testAKeptAreaAnswersOfflineAfterARestartUntilItIsReleased() async throws {
        let server = try sandbox.serveTown()
        let first = try launch(server: server.url.absoluteString)
        try await first.showsTheTruth()
        first.guide.keepArea()
        try await eventually { first.offlineText.hasPrefix("Kept offline: Cafe, ") }
        await first.quit()
        try await server.stop()

        let second = try launch(server: nil)
        try await second.showsTheTruth()
        try await eventually { second.offlineText.hasPrefix("Kept offline: Cafe, ") }
        try second.drag(to: Town.east)
        try await second.showsTheTruth()
        XCTAssertEqual(second.scene.requests, 0)

        second.guide.offlineArea.release()
        try await eventually {
            second.guide.offlineArea.pack == nil && second.scene.sights?.status == .partial
        }
    }

    @MainActor
    func testADownloadShowsProgressAndCanBeCancelledAndResumed() async throws {
        let phone = try await launchInTown()
        let area = phone.guide.offlineArea
        // Cancels as soon as there is progress to show, before the download can take another step.
        let cancelling = Task {
            await follow {
                (area.pack?.progress ?? 0) > 0
            } with: {
                if $0 { area.cancel() }
            }
        }
        defer { cancelling.cancel() }
        phone.guide.keepArea()
        XCTAssertTrue(area.isDownloading)
        try await eventually { phone.offlineText.hasPrefix("Paused at ") }
        XCTAssertTrue((0.01..<1).contains(try XCTUnwrap(area.pack).progress))

        area.resume()
        XCTAssertTrue(phone.offlineText.hasPrefix("Downloading, "))
        try await eventually { area.pack?.status == .complete && !area.isDownloading }
    }

    @MainActor
    func testADownloadThatCannotGoOnSaysWhy() async throws {
        let phone = try await launchInTown()
        phone.guide.choices.offline = true
        try phone.drag(to: Town.outskirts)
        try await eventually { phone.scene.sights?.status == .partial }
        phone.guide.keepArea()
        try await eventually { phone.offlineText == "Stopped at 0%: offline" }
    }

    @MainActor
    func testTheMapGetsTheZoneTheCachedPlacesAndTheUnexploredRegions() async throws {
        let phone = try await launchInTown()
        phone.guide.choices.showCache = true
        try await eventually { phone.scene.held?.regions.isEmpty == false && !phone.scene.outlines.isEmpty }

        let held = try XCTUnwrap(phone.scene.held)
        XCTAssertTrue(Set(held.places.map(\.id)).isStrictSuperset(of: phone.scene.places.map(\.id)))
        XCTAssertEqual(phone.scene.outlines.map(\.zone.name), ["Westside"])
    }

    @MainActor
    func testTheTourMovesTheUserUntilAFingerTakesOver() async throws {
        let phone = try await launchInTown()
        phone.guide.choices.movement = .tour
        try await eventually { Set(phone.scene.trail).count > 3 }

        try phone.drag(to: Town.east)
        try await phone.showsTheTruth()
        XCTAssertEqual(phone.guide.choices.movement, .drag)
        XCTAssertLessThan(Town.meters(from: try XCTUnwrap(phone.scene.position), to: Town.east), 0.01)
    }

    @MainActor
    func testTheGpsMovesTheUserAndStopsOffScreen() async throws {
        let phone = try await launchInTown()
        phone.guide.choices.movement = .gps
        phone.gps.yield(Fix(position: Town.east))
        try await eventually { phone.scene.position == Town.east }
        try await phone.showsTheTruth()

        phone.guide.isOnScreen = false
        try await eventually { phone.isGpsStopped.value }
        let (answered, requests) = (phone.scene.answered, phone.scene.requests)
        phone.guide.isOnScreen = true
        try await eventually { phone.scene.answered > answered }
        XCTAssertEqual(phone.scene.requests, requests)
    }

    @MainActor
    func testARefusedPermissionIsExplainedAndFallsBackToDragging() async throws {
        let phone = try await launchInTown()
        phone.guide.choices.movement = .gps
        phone.gps.finish(throwing: Trouble.noPermission)
        try await eventually { phone.scene.trouble == .noPermission }
        XCTAssertEqual(phone.guide.choices.movement, .drag)

        try phone.drag(to: Town.east)
        XCTAssertNil(phone.scene.trouble)
    }

    @MainActor
    func testAfterARestartWithTheServerGoneItAnswersFromTheCache() async throws {
        let server = try sandbox.serveTown()
        let first = try launch(server: server.url.absoluteString)
        try await first.showsTheTruth()
        await first.quit()
        try await server.stop()

        let second = try launch(server: nil)
        try await second.showsTheTruth()
        try await eventually { second.scene.trouble == .noServer }
        XCTAssertEqual(second.guide.choices.server, server.url.absoluteString)
        XCTAssertEqual(Wording.savings(second.scene), "Requests saved: 1 · sent: 0")
    }

    @MainActor
    func testABadAddressIsExplainedAndAnotherServerBringsItsOwnTown() async throws {
        let phone = try await launchInTown()
        phone.guide.connect(to: "ftp://127.0.0.1")
        try await eventually { phone.scene.trouble == .badAddress }

        let port = try XCTUnwrap(sandbox.serve(["--sample"]).url.port)
        phone.guide.connect(to: " 127.0.0.1:\(port) ")
        try await eventually {
            phone.scene.sights?.status == .complete
                && phone.scene.places.allSatisfy { $0.position.longitude < 0 }
                && phone.scene.places.last.map { $0.distanceMeters < 1000 } == true
        }
        XCTAssertNil(phone.scene.trouble)
        XCTAssertEqual(phone.scene.catalogue?.categories.contains("pharmacy"), true)
        XCTAssertTrue(phone.scene.places.allSatisfy { $0.payload.name != nil })
    }
}
