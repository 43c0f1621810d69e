// The public types as the generated ones. Checking them is the engine's job.

import Foundation
internal import ScopeCacheFFI

extension Duration {
    /// A sleep much longer than this overflows the runtime's timers.
    static let longestSleep = Duration.seconds(365 * 24 * 3600)

    /// Whole milliseconds, rounded towards zero, so that a validity interval never grows.
    var millis: Int64 {
        let (seconds, attoseconds) = max(.milliseconds(Int64.min), min(self, .milliseconds(Int64.max)))
            .components
        return seconds * 1000 + attoseconds / 1_000_000_000_000_000
    }
}

extension CacheClock {
    var now: FfiNow {
        FfiNow(wallMs: Duration.seconds(wall.timeIntervalSince1970).millis, uptimeMs: uptime.millis)
    }
}

extension Position {
    var ffi: FfiPosition { FfiPosition(latitude: latitude, longitude: longitude) }
}

extension Bounds {
    var ffi: FfiBounds { FfiBounds(southWest: southWest.ffi, northEast: northEast.ffi) }
}

extension [[[Position]]] {
    var ffi: [[[FfiPosition]]] { map { $0.map { $0.map(\.ffi) } } }
}

extension Place where Payload == Data {
    var ffi: FfiPlace { FfiPlace(id: id, position: position.ffi, payload: payload) }
}

extension [String: String] {
    var ffi: [FfiHeader] { map { FfiHeader(name: $0.key, value: $0.value) } }
}

extension HttpResponse {
    var ffi: FfiOutcome { .response(status: Int32(clamping: status), headers: headers.ffi, body: body) }
}

extension Fix {
    var ffi: FfiFix {
        FfiFix(
            position: position?.ffi, cell: cell, accuracyMeters: accuracyMeters,
            metersPerSecond: metersPerSecond,
            headingDegrees: headingDegrees, uptimeMs: uptime?.millis)
    }
}

extension Options {
    func ffi(budget: ByteSize) -> FfiOptions {
        FfiOptions(
            backends: backends.map(\.ffi), budgetBytes: budget.bytes, packBudgetBytes: packBudget.bytes,
            memoryBytes: memory.bytes, policy: policy.ffi, scopeStorage: scopeStorage.ffi,
            regionShare: regionShare, prefetch: prefetch.ffi, strict: strict)
    }
}

extension Backend {
    var ffi: FfiBackend {
        let url: URL? = if case .http(let url) = api.route { url } else { nil }
        return FfiBackend(
            name: name, api: api.ffi, url: url?.absoluteString, serves: serves, aliases: aliases,
            validForMs: validFor?.millis, retentionMs: retention?.millis, allowsPrefetch: allowsPrefetch,
            limits: api.limits.ffi, maxConcurrentRequests: maxConcurrentRequests.map(Int64.init),
            quota: quota?.ffi, headers: headers.ffi, userAgent: userAgent,
            ignoresCacheHeaders: ignoresCacheHeaders)
    }
}

extension ApiLimits {
    var ffi: FfiApiLimits {
        FfiApiLimits(
            maxResults: maxResults.map(Int64.init), maxMeters: maxMeters, minMeters: minMeters,
            maxSquareMeters: maxSquareMeters, minSquareMeters: minSquareMeters, sorted: sorted,
            paging: paging.ffi)
    }
}

extension Quota {
    var ffi: FfiQuota { FfiQuota(requests: Int64(requests), periodMs: period.millis) }
}

extension LogLevel {
    var ffi: FfiLogLevel {
        switch self {
        case .trace: .trace
        case .debug: .debug
        case .info: .info
        case .warn: .warn
        case .error: .error
        }
    }
}
