// The small interface behind which an app's HTTP client keeps its authentication, pinning and proxies.

package dev.scopecache

/** Sends the cache's requests. Sharing them, time-outs and back-off are the cache's job. */
public fun interface Transport {
    /**
     * Returns the server's response, whatever its status, or throws if no whole response came. It is called off
     * the main thread, several times at once, and must stop when its coroutine is cancelled.
     *
     * It must not follow redirects: the cache decides which to, and never takes credentials off the backend's
     * origin. Nor may an HTTP cache answer for the server, or turn a 304 into a 200.
     */
    public suspend fun send(request: HttpRequest): HttpResponse
}

/**
 * A request to send as it is, with its [method], [url] and [headers]. It is safe to repeat.
 *
 * @property backend the name of the backend, for choosing credentials.
 * @property body empty for a GET, which must be sent without one.
 * @property replyLimit give up on a response whose body is longer than this.
 */
public class HttpRequest internal constructor(
    public val backend: String,
    public val method: String,
    public val url: String,
    public val headers: List<Pair<String, String>>,
    public val body: ByteArray,
    public val replyLimit: ByteSize,
)

/** A response with its [status], its whole [body] and all its [headers], which say how long it holds. */
public class HttpResponse(
    public val status: Int,
    public val body: ByteArray,
    public val headers: List<Pair<String, String>>,
)
