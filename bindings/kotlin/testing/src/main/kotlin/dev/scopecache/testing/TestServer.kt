// Runs the real server binary on loopback for one test.

package dev.scopecache.testing

import java.io.File
import java.net.URI
import java.net.http.HttpClient
import java.net.http.HttpRequest
import java.net.http.HttpResponse

/** `scopecache-server` with [arguments], on a free port. Its data can change if it is [writable]. */
class TestServer(vararg arguments: String, writable: Boolean = false) : AutoCloseable {
    private val process: Process

    init {
        val folder = checkNotNull(System.getProperty("scopecache.binaries")) { "run scripts/test-kotlin" }
        val command = listOf(File(folder, "scopecache-server").path, "--listen", "127.0.0.1:0") + arguments
        val builder = ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.DISCARD)
        if (writable) builder.environment()[TOKEN_VARIABLE] = TOKEN else builder.environment().remove(TOKEN_VARIABLE)
        process = builder.start()
        Runtime.getRuntime().addShutdownHook(Thread(process::destroyForcibly))
    }

    val url: String = process.inputStream.bufferedReader().readLine()
        ?: error("the server exited with status ${process.waitFor()} on ${arguments.toList()}")

    /** Changes the data. */
    fun write(json: String) {
        val request = HttpRequest.newBuilder(URI("$url/v1/update"))
            .header("Authorization", "Bearer $TOKEN")
            .POST(HttpRequest.BodyPublishers.ofString(json))
            .build()
        val client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build()
        val response = client.send(request, HttpResponse.BodyHandlers.ofString())
        check(response.statusCode() == 204) { response.body() }
    }

    /** Runs [block] while the server answers nothing. */
    fun frozen(block: () -> Unit) {
        signal("STOP")
        try {
            block()
        } finally {
            signal("CONT")
        }
    }

    private fun signal(name: String) =
        check(ProcessBuilder("sh", "-c", "kill -$name ${process.pid()}").start().waitFor() == 0)

    override fun close() {
        process.destroyForcibly().waitFor()
    }

    private companion object {
        const val TOKEN_VARIABLE = "SCOPECACHE_WRITE_TOKEN"
        const val TOKEN = "for-tests"
    }
}
