// An HTTP server on loopback, whose replies a test writes.

package dev.scopecache

import com.sun.net.httpserver.HttpExchange
import com.sun.net.httpserver.HttpServer
import java.io.IOException
import java.net.InetSocketAddress
import java.net.URLDecoder
import java.util.concurrent.CopyOnWriteArrayList

class Site(handle: HttpExchange.() -> Unit) : AutoCloseable {
    val requests = CopyOnWriteArrayList<HttpExchange>()
    private val server = HttpServer.create(InetSocketAddress("127.0.0.1", 0), 0).apply {
        createContext("/") { it.also(requests::add).handle() }
        start()
    }
    val url = "http://127.0.0.1:${server.address.port}"

    override fun close() = server.stop(0)

    private companion object {
        init {
            // Otherwise each reply waits 40 ms for an acknowledgement.
            System.setProperty("sun.net.httpserver.nodelay", "true")
        }
    }
}

val HttpExchange.parameters: Map<String, String>
    get() = requestURI.rawQuery.orEmpty().split('&')
        .associate { it.substringBefore('=') to URLDecoder.decode(it.substringAfter('='), "UTF-8") }

fun HttpExchange.respond(status: Int, body: ByteArray, claimedBytes: Long = body.size.toLong()) {
    sendResponseHeaders(status, claimedBytes)
    responseBody.write(body)
    responseBody.flush()
    // An exception is how a handler makes this server drop the connection.
    if (claimedBytes > body.size) throw IOException("dying") else close()
}

fun HttpExchange.respond(json: String) = respond(200, json.toByteArray())

fun HttpExchange.respondEmpty(status: Int, header: Pair<String, String>) {
    responseHeaders.add(header.first, header.second)
    sendResponseHeaders(status, -1)
    close()
}
