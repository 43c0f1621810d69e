// Times a hit through the generated Swift against an empty call, and prints a JSON object for each hit.
// scripts/measure-bindings runs it with a server's URL and the path for a cache file. Measure.kt is its twin.

import Foundation

#if canImport(FoundationNetworking)
import FoundationNetworking
#endif

let warmUp = 50_000
let rounds = 50_000

/// In the sample town.
let here = FfiPosition(latitude: 45.002, longitude: -30.002)

func complain(_ message: String) {
    FileHandle.standardError.write(Data("\(message)\n".utf8))
}

func fail(_ message: String) -> Never {
    complain(message)
    exit(1)
}

final class Listener: FfiListener {
    func log(level: FfiLogLevel, message: String) { complain(message) }

    /// A cache that has lost its file is not the one to measure.
    func notice(notice: FfiNotice, message: String) { fail(message) }
}

func nanos() -> UInt64 { DispatchTime.now().uptimeNanoseconds }

func now() -> FfiNow {
    FfiNow(wallMs: Int64(Date().timeIntervalSince1970 * 1000), uptimeMs: Int64(nanos() / 1_000_000))
}

func asking(_ query: FfiQuery) -> FfiAsk { FfiAsk(queries: [query], mode: .cacheThenNetwork, now: now()) }

func send(_ request: FfiRequest) async throws -> FfiOutcome {
    guard case .http(let method, let address, let fields, let content, _) = request.fetch,
        let url = URL(string: address)
    else { fail("not an HTTP request: \(request)") }
    var outgoing = URLRequest(url: url)
    outgoing.httpMethod = method
    outgoing.httpBody = content
    for header in fields { outgoing.addValue(header.value, forHTTPHeaderField: header.name) }
    let (body, response) = try await URLSession.shared.data(for: outgoing)
    guard let response = response as? HTTPURLResponse else { fail("not an HTTP response") }
    let headers = response.allHeaderFields.map { FfiHeader(name: "\($0.key)", value: "\($0.value)") }
    return .response(status: Int32(response.statusCode), headers: headers, body: body)
}

func fill(_ cache: FfiCache, _ query: FfiQuery) async throws {
    var step = try cache.ask(ask: asking(query))
    while case .fetch(let ticket, let request) = step {
        try cache.deliver(requestId: request.id, outcome: await send(request), now: now())
        step = try cache.resume(ticket: ticket, now: now())
    }
}

func checkHit(_ step: FfiStep, payloads: Int) {
    guard case .done(let answers) = step, answers.count == 1, let answer = answers.first,
        answer.status == .complete, answer.source == .cache
    else { fail("not a hit: \(step)") }
    let found = answer.places.map(\.place.payload) + [answer.value ?? Data()]
    if found.filter({ !$0.isEmpty }).count != payloads { fail("not \(payloads) payloads: \(step)") }
}

func medianAndTail(_ nanos: [UInt64]) -> String {
    let sorted = nanos.dropFirst(warmUp).sorted().map { Double($0) / 1e3 }
    return "[\(sorted[rounds / 2]),\(sorted[rounds * 99 / 100])]"
}

func measure(_ cache: FfiCache, _ name: String, _ kind: FfiQueryKind, of layer: String, payloads: Int)
    async throws
{
    let query = FfiQuery(name: layer, kind: kind, position: nil, cell: nil, maxRequests: nil)
    try await fill(cache, query)
    let empty = FfiEmpty(step: try cache.ask(ask: asking(query)))
    var hits = [UInt64](repeating: 0, count: warmUp + rounds)
    var empties = hits
    for round in hits.indices {
        let ask = asking(query)
        // Each goes first in every other round, so that neither always finds the processor's caches warm.
        for turn in 0...1 {
            let isHit = (round + turn) % 2 == 0
            let start = nanos()
            let step = try isHit ? cache.ask(ask: ask) : empty.ask(ask: ask)
            let took = nanos() - start
            if isHit { hits[round] = took } else { empties[round] = took }
            checkHit(step, payloads: payloads)
        }
    }
    let times = #""hit_micros":\#(medianAndTail(hits)),"empty_micros":\#(medianAndTail(empties))"#
    print(#"{"sdk":"Swift","hit":"\#(name)",\#(times)}"#)
}

// The SDK's defaults.
let noLimits = FfiApiLimits(
    maxResults: nil, maxMeters: nil, minMeters: nil, maxSquareMeters: nil, minSquareMeters: nil,
    sorted: false,
    paging: .unpaged)
let server = FfiBackend(
    name: "server", api: .scopeCache, url: CommandLine.arguments[1], serves: [], aliases: [:],
    validForMs: 3_600_000, retentionMs: nil, allowsPrefetch: true, limits: noLimits,
    maxConcurrentRequests: nil, quota: nil, headers: [], userAgent: nil, ignoresCacheHeaders: false)
let options = FfiOptions(
    backends: [server], budgetBytes: 16 << 20, packBudgetBytes: 64 << 20, memoryBytes: 8 << 20,
    policy: .adaptive, scopeStorage: .adaptive, regionShare: nil, prefetch: .normal, strict: false)
let cache = try FfiCache(
    path: CommandLine.arguments[2], options: options, listener: Listener(), logLevel: .warn, now: now())
let fix = FfiFix(
    position: here, cell: nil, accuracyMeters: nil, metersPerSecond: nil, headingDegrees: nil, uptimeMs: nil)
try cache.update(fix: fix, now: now())
try await measure(cache, "nearest", .nearest(count: 5), of: "cafe", payloads: 5)
try await measure(cache, "zone", .value, of: "zone", payloads: 1)
cache.shutDown(now: now())
