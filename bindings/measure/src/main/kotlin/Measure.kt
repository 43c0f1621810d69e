// Times a hit through the generated Kotlin against an empty call, and prints a JSON object for each hit.
// scripts/measure-bindings runs it with a server's URL and the path for a cache file. main.swift is its twin.

package dev.scopecache.measure

import dev.scopecache.internal.ffi.FfiApi
import dev.scopecache.internal.ffi.FfiApiLimits
import dev.scopecache.internal.ffi.FfiAsk
import dev.scopecache.internal.ffi.FfiBackend
import dev.scopecache.internal.ffi.FfiCache
import dev.scopecache.internal.ffi.FfiEmpty
import dev.scopecache.internal.ffi.FfiFetch
import dev.scopecache.internal.ffi.FfiFix
import dev.scopecache.internal.ffi.FfiHeader
import dev.scopecache.internal.ffi.FfiListener
import dev.scopecache.internal.ffi.FfiLogLevel
import dev.scopecache.internal.ffi.FfiNotice
import dev.scopecache.internal.ffi.FfiNow
import dev.scopecache.internal.ffi.FfiOptions
import dev.scopecache.internal.ffi.FfiOutcome
import dev.scopecache.internal.ffi.FfiPaging
import dev.scopecache.internal.ffi.FfiPolicy
import dev.scopecache.internal.ffi.FfiPosition
import dev.scopecache.internal.ffi.FfiPrefetchLevel
import dev.scopecache.internal.ffi.FfiQuery
import dev.scopecache.internal.ffi.FfiQueryKind
import dev.scopecache.internal.ffi.FfiReadMode
import dev.scopecache.internal.ffi.FfiScopeStorage
import dev.scopecache.internal.ffi.FfiSource
import dev.scopecache.internal.ffi.FfiStatus
import dev.scopecache.internal.ffi.FfiStep
import java.net.HttpURLConnection
import java.net.Proxy
import java.net.URI
import kotlin.system.exitProcess

/** Long enough for the JIT's last tier. */
private const val WARM_UP = 50_000
private const val ROUNDS = 50_000

/** In the sample town. */
private val HERE = FfiPosition(45.002, -30.002)

private object Listener : FfiListener {
    override fun log(level: FfiLogLevel, message: String) = System.err.println(message)

    /** A cache that has lost its file is not the one to measure. */
    override fun notice(notice: FfiNotice, message: String) {
        System.err.println(message)
        exitProcess(1)
    }
}

private fun now() = FfiNow(System.currentTimeMillis(), System.nanoTime() / 1_000_000)

private fun asking(query: FfiQuery) = FfiAsk(listOf(query), FfiReadMode.CACHE_THEN_NETWORK, now())

private fun send(request: FfiFetch.Http): FfiOutcome {
    val connection = URI(request.url).toURL().openConnection(Proxy.NO_PROXY) as HttpURLConnection
    connection.requestMethod = request.method
    request.headers.forEach { connection.addRequestProperty(it.name, it.value) }
    connection.doOutput = true
    connection.outputStream.use { it.write(request.body) }
    val headers = connection.headerFields.keys.filterNotNull().map { FfiHeader(it, connection.getHeaderField(it)) }
    return FfiOutcome.Response(connection.responseCode, headers, connection.inputStream.use { it.readBytes() })
}

private fun fill(cache: FfiCache, query: FfiQuery) {
    var step = cache.ask(asking(query))
    while (step is FfiStep.Fetch) {
        cache.deliver(step.request.id, send(step.request.fetch as FfiFetch.Http), now())
        step = cache.resume(step.ticket, now())
    }
}

private fun checkHit(step: FfiStep, payloads: Int) {
    val answer = (step as FfiStep.Done).answers.single()
    val found = answer.places.map { it.place.payload } + listOfNotNull(answer.value)
    check(answer.status == FfiStatus.COMPLETE && answer.source == FfiSource.CACHE) { "not a hit: $answer" }
    check(found.count { it.isNotEmpty() } == payloads) { "not $payloads payloads: $answer" }
}

private fun medianAndTail(nanos: LongArray): String {
    val sorted = nanos.drop(WARM_UP).sorted()
    return "[${sorted[ROUNDS / 2] / 1e3},${sorted[ROUNDS * 99 / 100] / 1e3}]"
}

private fun measure(cache: FfiCache, name: String, query: FfiQuery, payloads: Int) {
    fill(cache, query)
    val (hits, empties) = List(2) { LongArray(WARM_UP + ROUNDS) }
    FfiEmpty(cache.ask(asking(query))).use { empty ->
        for (round in hits.indices) {
            val ask = asking(query)
            // Each goes first in every other round, so that neither always finds the processor's caches warm.
            for (turn in 0..1) {
                val isHit = (round + turn) % 2 == 0
                val start = System.nanoTime()
                val step = if (isHit) cache.ask(ask) else empty.ask(ask)
                val took = System.nanoTime() - start
                (if (isHit) hits else empties)[round] = took
                checkHit(step, payloads)
            }
        }
    }
    val times = """"hit_micros":${medianAndTail(hits)},"empty_micros":${medianAndTail(empties)}"""
    println("""{"sdk":"Kotlin","hit":"$name",$times}""")
}

fun main(arguments: Array<String>) {
    val (server, file) = arguments
    // The SDK's defaults.
    val backend = FfiBackend(
        name = "server",
        api = FfiApi.SCOPE_CACHE,
        url = server,
        serves = emptyList(),
        aliases = emptyMap(),
        validForMs = 3_600_000,
        retentionMs = null,
        allowsPrefetch = true,
        limits = FfiApiLimits(null, null, null, null, null, sorted = false, paging = FfiPaging.UNPAGED),
        maxConcurrentRequests = null,
        quota = null,
        headers = emptyList(),
        userAgent = null,
        ignoresCacheHeaders = false,
    )
    val options = FfiOptions(
        backends = listOf(backend),
        budgetBytes = 16L shl 20,
        packBudgetBytes = 64L shl 20,
        memoryBytes = 8L shl 20,
        policy = FfiPolicy.ADAPTIVE,
        scopeStorage = FfiScopeStorage.ADAPTIVE,
        regionShare = null,
        prefetch = FfiPrefetchLevel.NORMAL,
        strict = false,
    )
    FfiCache(file, options, Listener, FfiLogLevel.WARN, now()).use { cache ->
        cache.update(FfiFix(HERE, null, null, null, null, null), now())
        measure(cache, "nearest", FfiQuery("cafe", FfiQueryKind.Nearest(5), null, null, null), payloads = 5)
        measure(cache, "zone", FfiQuery("zone", FfiQueryKind.Value, null, null, null), payloads = 1)
        cache.shutDown(now())
    }
}
