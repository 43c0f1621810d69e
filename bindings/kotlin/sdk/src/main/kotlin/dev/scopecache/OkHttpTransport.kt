// The default transport.

package dev.scopecache

import kotlinx.coroutines.suspendCancellableCoroutine
import okhttp3.Call
import okhttp3.Callback
import okhttp3.Dispatcher
import okhttp3.Interceptor
import okhttp3.OkHttpClient
import okhttp3.Request
import okhttp3.RequestBody.Companion.toRequestBody
import okhttp3.Response
import java.io.IOException
import java.util.concurrent.Executors
import java.util.concurrent.TimeUnit
import kotlin.coroutines.resumeWithException

/**
 * Sends requests with [client], or with a plain client that all caches share. The client's interceptors, pinning,
 * time-outs and connections are used. Its HTTP cache is not, and no redirect is followed. A `User-Agent` that an
 * interceptor adds replaces the cache's.
 */
public class OkHttpTransport(
    client: OkHttpClient? = null,
) : Transport {
    private val direct by lazy {
        (client ?: sharedClient).newBuilder().followRedirects(false).cache(null).addInterceptor(oneUserAgent).build()
    }

    override suspend fun send(request: HttpRequest): HttpResponse = suspendCancellableCoroutine { caller ->
        val call = direct.newCall(request.toOkHttp())
        caller.invokeOnCancellation { call.cancel() }
        call.enqueue(
            object : Callback {
                override fun onFailure(call: Call, e: IOException) = caller.resumeWithException(e)

                // The body is read here, where cancelling the call interrupts it.
                override fun onResponse(call: Call, response: Response) =
                    caller.resumeWith(runCatching { response.use { it.read(request.replyLimit) } })
            },
        )
    }
}

// Lazy, because building a client reads the system's certificates, and options are made on the main thread.
private val sharedClient by lazy {
    // OkHttp's own threads would keep a JVM running for a minute after its program has ended.
    val threads = Executors.newCachedThreadPool { Thread(it, "ScopeCache HTTP").apply { isDaemon = true } }
    // The cache has its own time-out, and Overpass may be silent for longer than OkHttp's ten seconds.
    OkHttpClient.Builder().dispatcher(Dispatcher(threads)).readTimeout(0, TimeUnit.SECONDS).build()
}

/** Runs after the app's interceptors, one of which may have added a `User-Agent` after the cache's. */
private val oneUserAgent = Interceptor { chain ->
    val request = chain.request()
    val last = request.headers("User-Agent").lastOrNull()
    chain.proceed(if (last == null) request else request.newBuilder().header("User-Agent", last).build())
}

private fun HttpRequest.toOkHttp(): Request {
    val builder = Request.Builder().url(url).method(method, if (method == "GET") null else body.toRequestBody())
    for ((name, value) in headers) builder.addHeader(name, value)
    return builder.build()
}

private fun Response.read(limit: ByteSize): HttpResponse {
    val body = checkNotNull(body)
    val source = body.source()
    if (body.contentLength() > limit.bytes || source.request(limit.bytes + 1)) {
        throw IOException("the reply is over the limit of $limit")
    }
    return HttpResponse(code, source.readByteArray(), headers.toList())
}
