// Turns whatever a transport or the app's own API does with one request into an outcome for the engine.

package dev.scopecache.internal

import dev.scopecache.Backend
import dev.scopecache.Transport
import dev.scopecache.internal.ffi.FfiFetch
import dev.scopecache.internal.ffi.FfiOutcome
import dev.scopecache.internal.ffi.FfiRequest
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.withContext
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
     * leave its queries waiting for ever. If the caller is cancelled, leaving `withContext` still throws.
     */
    suspend fun outcomeOf(request: FfiRequest): FfiOutcome = withContext(Dispatchers.IO) {
        runCatching { withTimeoutOrNull(timeout) { send(request) } ?: FfiOutcome.Failed("no reply within $timeout") }
            .getOrElse { FfiOutcome.Failed((it.message ?: it.javaClass.name).replace(URL, "the server")) }
    }

    private suspend fun send(request: FfiRequest): FfiOutcome = when (val fetch = request.fetch) {
        is FfiFetch.Http -> transport.send(fetch.toPublic(request.backend)).toFfi()
        else -> checkNotNull(apis.getValue(request.backend).fetch)(fetch)
    }
}
