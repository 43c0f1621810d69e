// Runs the samples against the sample town, and checks that the documents show the same code.

import Foundation
import ScopeCache
import TestSupport
import XCTest

#if canImport(FoundationNetworking)
import FoundationNetworking
#endif

final class SampleTests: XCTestCase {
    private let sandbox = Sandbox()
    private let printed = Locked<[String]>([])

    /// The samples use the default file, which is in the caches folder of whoever runs the tests.
    override func tearDown() async throws {
        let cache = try await LocationCache.open()
        try await cache.clear()
        await cache.close()
        try await sandbox.clean()
    }

    private func samples(server: URL? = nil) throws -> Samples {
        Samples(server: try server ?? sandbox.serve(["--sample"]).url) { [printed] line in
            printed.change { $0.append(line) }
        }
    }

    func testTheReadmeSampleAnswersAndWatches() async throws {
        let samples = try samples()
        let running = Task { try await samples.readme() }
        try await eventually { printed.value.count == 2 }
        running.cancel()
        try await running.value

        XCTAssertTrue(printed.value[0].hasPrefix("complete from "), printed.value[0])
        XCTAssertTrue(printed.value[1].contains("atm-"), printed.value[1])
    }

    func testTheFirstSampleListsFiveCafes() async throws {
        try await samples().firstAnswer()
        XCTAssertEqual(
            printed.value.map { $0.hasPrefix("cafe-") && $0.hasSuffix("complete") },
            Array(repeating: true, count: 5))
    }

    func testTheOtherSamplesFollowATrackAndKeepAValue() async throws {
        let samples = try samples()
        let cache = try await samples.ownClient(URLSession(configuration: .ephemeral))
        let following = Task { try await samples.following(cache) }
        try await samples.playing(cache, [45.0, 45.00002].map { Position(latitude: $0, longitude: -30) })
        try await eventually { !printed.value.isEmpty }
        try await samples.ownValues(cache, Data("rain".utf8))
        let forecast = try await cache.value("forecast", mode: .cacheOnly)
        await cache.close()
        try await following.value

        XCTAssertFalse(printed.value[0].contains("no zone"), printed.value[0])
        XCTAssertEqual(forecast.content, Data("rain".utf8))
    }

    func testTheBackendSamplesGiveExactAnswers() async throws {
        let samples = try samples(server: sandbox.standIn { Town.ogcFeatures($0) }.url)
        for open in [samples.ogcFeatures, { try await samples.ownPlacesApi(AppClient()) }] {
            let cache = try await open()
            let answer = try await cache.nearest("cafe", count: 5, at: Town.centre)
            await cache.close()
            XCTAssertEqual(answer.source, .network)
            XCTAssertEqual(answer.content.map(\.id), Town.nearest("cafe", count: 5, at: Town.centre))
        }

        let forecast = try await samples.ownValuesApi(AppClient()).value("forecast", at: Town.centre)
        XCTAssertEqual(forecast.content, Data("rain".utf8))
    }

    func testTheSettingsSampleSendsItsKeyAndAQueryStopsAtItsMostRequests() async throws {
        let server = try sandbox.standIn { Town.ogcFeatures($0, pageLimit: 100) }
        let samples = try samples(server: server.url)
        let cache = try await samples.backendSettings(key: "secret")
        try await cache.update(Fix(position: Town.centre))
        try await samples.fewRequests(cache)
        await cache.close()

        XCTAssertEqual(server.requests.value.map { $0.headers["x-api-key"] }, ["secret", "secret", "secret"])
        XCTAssertEqual(printed.value.map { $0.hasSuffix("cafes so far") }, [true])
    }

    func testTheOtherSamplesCatchAnErrorAndKeepAPack() async throws {
        let samples = try samples()
        let cache = try await LocationCache.open(server: samples.server)
        try await samples.catching(cache)
        try await samples.keeping(cache, [45.0, 45.005].map { Position(latitude: $0, longitude: -30) })
        await cache.close()

        XCTAssertEqual(printed.value.prefix(2), ["waiting for a fix", "0%"])
        XCTAssertEqual(printed.value.last, "100%")
    }

    func testEverySwiftBlockInTheDocumentsIsCompiledHere() throws {
        let folder = URL(fileURLWithPath: #filePath).deletingLastPathComponent()
        func read(_ path: String) throws -> String {
            let lines = try String(contentsOf: folder.appendingPathComponent(path), encoding: .utf8)
                .components(separatedBy: "\n")
            return lines.map { $0.trimmingCharacters(in: .whitespaces) }.joined(separator: "\n")
        }
        let compiled = try read("Samples.swift")
        let documents = try read("../../../docs/ios.md") + read("../../../README.md")
        let blocks = documents.components(separatedBy: "```swift").dropFirst()

        XCTAssertGreaterThanOrEqual(blocks.count, 10)
        for block in blocks.map({ $0.components(separatedBy: "```")[0] }) {
            let code = block.replacingOccurrences(of: "\nimport ScopeCache\n", with: "")
            XCTAssertTrue(compiled.contains(code), "not in Samples.swift:\(code)")
        }
    }
}
