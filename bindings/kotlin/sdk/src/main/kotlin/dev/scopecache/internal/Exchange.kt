// Turns whatever a transport or the app's own API does with one request into an outcome for the engine.

package dev.scopecache.internal

import dev.scopecache.Backend
import dev.scopecache.Transport
import dev.scopecache.internal.ffi.FfiFetch
import dev.scopecache.internal.ffi.FfiOutcome
import dev.scopecache.internal.ffi.FfiRequest
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.async
import kotlinx.coroutines.withTimeoutOrNull
import kotlin.time.Duration

/** Apps show and log the reason of a failure, and a URL in it may hold a credential or a position. */
private val URL = Regex("""https?://\S+""", RegexOption.IGNORE_CASE)

internal class Exchange(
    backends: List<Backend>,
    private val transport: Transport,
    private val timeout: Duration,
) {
    private val apis = backends.associate { it.name to it.api }

    /**
     * Catches everything, a cancellation of the app's own included, because a request without an outcome would
     * leave its queries waiting for ever. The app's code is no child of the caller: if it blocks its thread, the
     * time-out and closing the cache must not wait for it.
     */
    suspend fun outcomeOf(request: FfiRequest): FfiOutcome {
        val sending = CoroutineScope(Dispatchers.IO).async { runCatching { send(request) } }
        val result = try {
            withTimeoutOrNull(timeout) { sending.await() } ?: return FfiOutcome.Failed("no reply within $timeout")
        } finally {
            sending.cancel()
        }
        return result.getOrElse { FfiOutcome.Failed((it.message ?: it.javaClass.name).replace(URL, "the server")) }
    }

    private suspend fun send(request: FfiRequest): FfiOutcome = when (val fetch = request.fetch) {
        is FfiFetch.Http -> transport.send(fetch.toPublic(request.backend)).toFfi()
        else -> checkNotNull(apis.getValue(request.backend).fetch)(fetch)
    }
}
