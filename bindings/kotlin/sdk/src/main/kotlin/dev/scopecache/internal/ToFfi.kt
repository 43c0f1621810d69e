// Public types to generated ones. Nothing is checked here: the engine does that once for both SDKs.

package dev.scopecache.internal

import dev.scopecache.Backend
import dev.scopecache.Bounds
import dev.scopecache.ByteSize
import dev.scopecache.Fix
import dev.scopecache.HttpResponse
import dev.scopecache.LogLevel
import dev.scopecache.Options
import dev.scopecache.Place
import dev.scopecache.PlacesReply
import dev.scopecache.Position
import dev.scopecache.Quota
import dev.scopecache.internal.ffi.FfiBounds
import dev.scopecache.internal.ffi.FfiFix
import dev.scopecache.internal.ffi.FfiHeader
import dev.scopecache.internal.ffi.FfiLogLevel
import dev.scopecache.internal.ffi.FfiOptions
import dev.scopecache.internal.ffi.FfiOutcome
import dev.scopecache.internal.ffi.FfiPlace
import dev.scopecache.internal.ffi.FfiPosition
import dev.scopecache.internal.ffi.FfiQuota
import kotlin.time.Duration

internal fun Position.toFfi() = FfiPosition(latitude, longitude)

internal fun Bounds.toFfi() = FfiBounds(southWest.toFfi(), northEast.toFfi())

@JvmName("partsToFfi")
internal fun List<List<List<Position>>>.toFfi() = map { part -> part.map { ring -> ring.map { it.toFfi() } } }

/** Milliseconds, or null for ever. */
internal fun Duration.toFfi() = takeIf { it != Duration.INFINITE }?.inWholeMilliseconds

internal fun Fix.toFfi() = FfiFix(
    position = position?.toFfi(),
    cell = cell?.toULong(),
    accuracyMeters = accuracyMeters,
    metersPerSecond = metersPerSecond,
    headingDegrees = headingDegrees,
    uptimeMs = uptime?.inWholeMilliseconds,
)

internal fun Place<ByteArray>.toFfi() = FfiPlace(id, position.toFfi(), payload)

@JvmName("headersToFfi")
internal fun List<Pair<String, String>>.toFfi() = map { (name, value) -> FfiHeader(name, value) }

internal fun HttpResponse.toFfi() = FfiOutcome.Response(status, headers.toFfi(), body)

internal fun PlacesReply.Builder.toFfi(places: List<Place<ByteArray>>) = FfiOutcome.Places(
    places = places.map { it.toFfi() },
    skippedRows = skippedRows.toLong(),
    cutOff = cutOff,
    nextCursor = nextCursor,
    total = total?.toLong(),
    reachMeters = reachMeters,
    headers = headers.toFfi(),
)

internal fun Quota.toFfi() = FfiQuota(requests.toLong(), period.inWholeMilliseconds)

internal fun Options.Builder.toFfi(allBackends: List<Backend>, budget: ByteSize) = FfiOptions(
    backends = allBackends.map { it.ffi },
    budgetBytes = budget.bytes,
    packBudgetBytes = packBudget.bytes,
    memoryBytes = memory.bytes,
    policy = policy.ffi,
    scopeStorage = scopeStorage.ffi,
    regionShare = regionShare,
    prefetch = prefetch.ffi,
    strict = strict,
)

internal fun LogLevel.toFfi() = when (this) {
    LogLevel.TRACE -> FfiLogLevel.TRACE
    LogLevel.DEBUG -> FfiLogLevel.DEBUG
    LogLevel.INFO -> FfiLogLevel.INFO
    LogLevel.WARN -> FfiLogLevel.WARN
    LogLevel.ERROR -> FfiLogLevel.ERROR
}
