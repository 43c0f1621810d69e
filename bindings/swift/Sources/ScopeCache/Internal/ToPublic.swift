// The generated types and errors as the public ones.

import Foundation
internal import ScopeCacheFFI

func translatingErrors<T>(_ call: () throws -> T) throws -> T {
    do {
        return try call()
    } catch let error as FfiError {
        throw ScopeCacheError(error)
    } catch {
        throw ScopeCacheError(.internal, "\(error)")
    }
}

extension ScopeCacheError {
    fileprivate init(_ error: FfiError) {
        switch error {
        case .InvalidPosition(let message): self.init(.invalidPosition, message)
        case .InvalidPolygon(let message): self.init(.invalidPolygon, message)
        case .InvalidArgument(let message): self.init(.invalidArgument, message)
        case .NoLocation(let message): self.init(.noLocation, message)
        case .Closed(let message): self.init(.closed, message)
        case .Internal(let message): self.init(.internal, message)
        }
    }
}

extension Position {
    init(_ ffi: FfiPosition) {
        self.init(latitude: ffi.latitude, longitude: ffi.longitude)
    }
}

extension Bounds {
    init(_ ffi: FfiBounds) {
        self.init(southWest: Position(ffi.southWest), northEast: Position(ffi.northEast))
    }
}

extension Fix {
    init(_ ffi: FfiFix) {
        self.init(
            position: ffi.position.map(Position.init), cell: ffi.cell, accuracyMeters: ffi.accuracyMeters,
            metersPerSecond: ffi.metersPerSecond, headingDegrees: ffi.headingDegrees,
            uptime: ffi.uptimeMs.map(Duration.milliseconds))
    }
}

extension Answer {
    init(_ ffi: FfiAnswer, content: Content) {
        self.init(
            content: content, status: Status(ffi.status), source: ffi.source == .cache ? .cache : .network,
            expiresIn: ffi.expiresInMs.map(Duration.milliseconds), marginMeters: ffi.marginMeters,
            problem: ffi.problem.map(Problem.init))
    }
}

extension Place where Payload == Data {
    init(_ ffi: FfiFound) {
        self.init(
            id: ffi.place.id, position: Position(ffi.place.position), payload: ffi.place.payload,
            distanceMeters: ffi.distanceMeters)
    }
}

extension Problem {
    init(_ ffi: FfiProblem) {
        self.init(
            kind: Kind(ffi: ffi.kind), message: ffi.message, httpStatus: ffi.httpStatus.map(Int.init),
            retryIn: ffi.retryInMs.map(Duration.milliseconds))
    }
}

extension Notice {
    init(_ ffi: FfiNotice, message: String) {
        func notice(_ kind: Kind, pack: String? = nil, backend: String? = nil, setting: String? = nil)
            -> Notice
        {
            Notice(kind: kind, message: message, pack: pack, backend: backend, setting: setting)
        }
        switch ffi {
        case .fileUnusable: self = notice(.fileUnusable)
        case .fileReset: self = notice(.fileReset)
        case .blockDamaged: self = notice(.blockDamaged)
        case .packLost(let pack): self = notice(.packLost, pack: pack)
        case .undeclaredLimit(let backend, let setting):
            self = notice(.undeclaredLimit, backend: backend, setting: setting)
        case .rowsSkipped(let backend): self = notice(.rowsSkipped, backend: backend)
        }
    }
}

extension Pack {
    init(_ ffi: FfiPack) {
        self.init(
            name: ffi.name, collections: ffi.collections, keys: ffi.keys, bounds: Bounds(ffi.bounds),
            status: Status(ffi.status), progress: ffi.progress, size: ByteSize(bytes: ffi.bytes),
            expiresIn: ffi.expiresInMs.map(Duration.milliseconds), problem: ffi.problem.map(Problem.init))
    }
}

extension Statistics {
    init(_ ffi: FfiStatistics) {
        self.init(
            queries: Int(ffi.queries), hits: Int(ffi.hits), requests: Int(ffi.requests),
            failedRequests: Int(ffi.failedRequests), sent: ByteSize(bytes: ffi.bytesUp),
            received: ByteSize(bytes: ffi.bytesDown), evictions: Int(ffi.evictions), values: Int(ffi.values),
            places: Int(ffi.places), regions: Int(ffi.regions), used: ByteSize(bytes: ffi.usedBytes),
            budget: ByteSize(bytes: ffi.budgetBytes), packSize: ByteSize(bytes: ffi.packBytes),
            memory: ByteSize(bytes: ffi.memoryBytes),
            file: ffi.fileBytes.map(ByteSize.init))
    }
}

extension Contents {
    init(_ ffi: FfiContents) {
        self.init(
            collections: ffi.collections.map(CachedCollection.init), values: ffi.values.map(CachedValue.init))
    }
}

extension CachedCollection {
    init(_ ffi: FfiCachedCollection) {
        let places = ffi.places.map {
            CachedPlace(
                id: $0.place.id, position: Position($0.place.position), payload: $0.place.payload,
                expiresIn: $0.expiresInMs.map(Duration.milliseconds))
        }
        self.init(backend: ffi.backend, name: ffi.name, places: places, regions: ffi.regions.map(Bounds.init))
    }
}

extension CachedValue {
    init(_ ffi: FfiCachedValue) {
        self.init(
            backend: ffi.backend, key: ffi.key, payload: ffi.payload, scope: ffi.scope.map(Scope.init),
            expiresIn: ffi.expiresInMs.map(Duration.milliseconds))
    }
}

extension Status {
    init(_ ffi: FfiStatus) {
        switch ffi {
        case .complete: self = .complete
        case .stale: self = .stale
        case .partial: self = .partial
        case .unknown: self = .unknown
        }
    }
}

extension LogLevel {
    init(_ ffi: FfiLogLevel) {
        switch ffi {
        case .trace: self = .trace
        case .debug: self = .debug
        case .info: self = .info
        case .warn: self = .warn
        case .error: self = .error
        }
    }
}
