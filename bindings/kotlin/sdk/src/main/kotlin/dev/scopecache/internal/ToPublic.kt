// Generated types to public ones.

package dev.scopecache.internal

import dev.scopecache.Answer
import dev.scopecache.Bounds
import dev.scopecache.BoxRequest
import dev.scopecache.ByteSize
import dev.scopecache.CachedCollection
import dev.scopecache.CachedPlace
import dev.scopecache.CachedValue
import dev.scopecache.CircleRequest
import dev.scopecache.Contents
import dev.scopecache.Decoded
import dev.scopecache.Fix
import dev.scopecache.HttpRequest
import dev.scopecache.LogLevel
import dev.scopecache.NearestRequest
import dev.scopecache.Notice
import dev.scopecache.Pack
import dev.scopecache.Place
import dev.scopecache.Position
import dev.scopecache.Problem
import dev.scopecache.Query
import dev.scopecache.Scope
import dev.scopecache.ScopeCacheException
import dev.scopecache.Source
import dev.scopecache.Statistics
import dev.scopecache.Status
import dev.scopecache.ValueRequest
import dev.scopecache.internal.ffi.FfiAnswer
import dev.scopecache.internal.ffi.FfiBounds
import dev.scopecache.internal.ffi.FfiCachedPlace
import dev.scopecache.internal.ffi.FfiContents
import dev.scopecache.internal.ffi.FfiFetch
import dev.scopecache.internal.ffi.FfiFix
import dev.scopecache.internal.ffi.FfiFound
import dev.scopecache.internal.ffi.FfiLogLevel
import dev.scopecache.internal.ffi.FfiNotice
import dev.scopecache.internal.ffi.FfiPack
import dev.scopecache.internal.ffi.FfiPosition
import dev.scopecache.internal.ffi.FfiProblem
import dev.scopecache.internal.ffi.FfiProblemKind
import dev.scopecache.internal.ffi.FfiQueryKind
import dev.scopecache.internal.ffi.FfiScope
import dev.scopecache.internal.ffi.FfiSource
import dev.scopecache.internal.ffi.FfiStatistics
import dev.scopecache.internal.ffi.FfiStatus
import kotlin.time.Duration
import kotlin.time.Duration.Companion.milliseconds

internal fun <T> FfiAnswer.toPublic(query: Query<T>) = Answer(
    content = contentFor(query),
    status = status.toPublic(),
    source = source.toPublic(),
    expiresIn = lifetime(expiresInMs),
    marginMeters = marginMeters,
    problem = problem?.toPublic(),
)

// Each kind of query fixes T, which the compiler does not infer from a type check.
@Suppress("UNCHECKED_CAST")
private fun <T> FfiAnswer.contentFor(query: Query<T>): T = when {
    query is Decoded<*, *> -> decodedFor(query) as T
    query.ffi.kind == FfiQueryKind.Value -> value as T
    else -> places.map { it.toPublic() } as T
}

private fun <Raw, T> FfiAnswer.decodedFor(query: Decoded<Raw, T>): T = try {
    query.decoder(contentFor(query.raw))
} catch (cause: Exception) {
    throw ScopeCacheException.Decoding(cause)
}

private fun FfiProblem.toPublic() = Problem(kind.toPublic(), message, httpStatus, retryInMs?.milliseconds)

private fun lifetime(ms: Long?) = ms?.milliseconds ?: Duration.INFINITE

private fun FfiFound.toPublic() = Place(place.id, place.position.toPublic(), place.payload, distanceMeters)

private fun FfiPosition.toPublic() = Position(latitude, longitude)

private fun FfiBounds.toPublic() = Bounds(southWest.toPublic(), northEast.toPublic())

private fun FfiScope.toPublic(): Scope = when (this) {
    FfiScope.Everywhere -> Scope.Everywhere
    is FfiScope.Circle -> Scope.Circle(centre.toPublic(), radiusMeters)
    is FfiScope.Polygon -> Scope.Polygon(parts.map { part -> part.map { ring -> ring.map { it.toPublic() } } })
    is FfiScope.GeoJson -> Scope.GeoJson(text)
    is FfiScope.Cells -> Scope.Cells(cells.map { it.toLong() }.toSet())
}

internal fun FfiFix.toPublic() =
    Fix(position?.toPublic(), cell?.toLong(), accuracyMeters, metersPerSecond, headingDegrees, uptimeMs?.milliseconds)

internal fun FfiContents.toPublic() = Contents(
    collections.map { held ->
        CachedCollection(held.backend, held.name, held.places.map { it.toPublic() }, held.regions.map { it.toPublic() })
    },
    values.map { CachedValue(it.backend, it.key, it.payload, it.scope?.toPublic(), lifetime(it.expiresInMs)) },
)

private fun FfiCachedPlace.toPublic() =
    CachedPlace(place.id, place.position.toPublic(), place.payload, lifetime(expiresInMs))

internal fun FfiFetch.Http.toPublic(backend: String) =
    HttpRequest(backend, method, url, headers.map { it.name to it.value }, body, ByteSize(replyLimitBytes))

internal fun FfiFetch.Inside.toPublic() = BoxRequest(collection, bounds.toPublic(), etag, page.cursor, page.offset)

internal fun FfiFetch.Within.toPublic() =
    CircleRequest(collection, position.toPublic(), meters, etag, page.cursor, page.offset)

internal fun FfiFetch.Nearest.toPublic() =
    NearestRequest(collection, position.toPublic(), count, etag, page.cursor, page.offset)

internal fun FfiFetch.Value.toPublic() = ValueRequest(key, position?.toPublic(), cell?.toLong(), etag)

internal fun FfiPack.toPublic() = Pack(
    name = name,
    collections = collections,
    keys = keys,
    bounds = bounds.toPublic(),
    status = status.toPublic(),
    progress = progress,
    size = ByteSize(bytes),
    expiresIn = lifetime(expiresInMs),
    problem = problem?.toPublic(),
)

internal fun FfiStatistics.toPublic() = Statistics(
    queries = queries,
    hits = hits,
    requests = requests,
    failedRequests = failedRequests,
    sent = ByteSize(bytesUp),
    received = ByteSize(bytesDown),
    evictions = evictions,
    values = values,
    places = places,
    regions = regions,
    used = ByteSize(usedBytes),
    budget = ByteSize(budgetBytes),
    packSize = ByteSize(packBytes),
    memory = ByteSize(memoryBytes),
    file = fileBytes?.let(::ByteSize),
)

internal fun FfiStatus.toPublic() = when (this) {
    FfiStatus.COMPLETE -> Status.COMPLETE
    FfiStatus.STALE -> Status.STALE
    FfiStatus.PARTIAL -> Status.PARTIAL
    FfiStatus.UNKNOWN -> Status.UNKNOWN
}

internal fun FfiSource.toPublic() = when (this) {
    FfiSource.CACHE -> Source.CACHE
    FfiSource.NETWORK -> Source.NETWORK
}

internal fun FfiProblemKind.toPublic() = when (this) {
    FfiProblemKind.OFFLINE -> Problem.Kind.OFFLINE
    FfiProblemKind.NETWORK -> Problem.Kind.NETWORK
    FfiProblemKind.SERVER -> Problem.Kind.SERVER
    FfiProblemKind.REPLY -> Problem.Kind.REPLY
    FfiProblemKind.UNSUPPORTED -> Problem.Kind.UNSUPPORTED
    FfiProblemKind.STORAGE -> Problem.Kind.STORAGE
    FfiProblemKind.LIMIT -> Problem.Kind.LIMIT
}

internal fun FfiNotice.toPublic(message: String): Notice {
    fun notice(kind: Notice.Kind, pack: String? = null, backend: String? = null, setting: String? = null) =
        Notice(kind, message, pack, backend, setting)
    return when (this) {
        FfiNotice.FileUnusable -> notice(Notice.Kind.FILE_UNUSABLE)
        FfiNotice.FileReset -> notice(Notice.Kind.FILE_RESET)
        FfiNotice.BlockDamaged -> notice(Notice.Kind.BLOCK_DAMAGED)
        is FfiNotice.PackLost -> notice(Notice.Kind.PACK_LOST, pack = pack)
        is FfiNotice.UndeclaredLimit -> notice(Notice.Kind.UNDECLARED_LIMIT, backend = backend, setting = setting)
        is FfiNotice.RowsSkipped -> notice(Notice.Kind.ROWS_SKIPPED, backend = backend)
    }
}

internal fun FfiLogLevel.toPublic() = when (this) {
    FfiLogLevel.TRACE -> LogLevel.TRACE
    FfiLogLevel.DEBUG -> LogLevel.DEBUG
    FfiLogLevel.INFO -> LogLevel.INFO
    FfiLogLevel.WARN -> LogLevel.WARN
    FfiLogLevel.ERROR -> LogLevel.ERROR
}
