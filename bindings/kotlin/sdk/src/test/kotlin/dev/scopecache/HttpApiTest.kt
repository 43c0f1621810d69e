// OGC API Features and Overpass over real HTTP, and what the transport must and must not do for them.

package dev.scopecache

import com.sun.net.httpserver.HttpExchange
import okhttp3.Cache
import okhttp3.OkHttpClient
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertNotEquals
import kotlin.test.assertTrue
import kotlin.time.Duration.Companion.minutes
import kotlin.time.Duration.Companion.seconds

class HttpApiTest : CacheTest() {
    /** The default client, and an app's own that follows redirects and has an HTTP cache. */
    private val clients by lazy {
        val own = OkHttpClient.Builder().cache(Cache(folder.newFolder(), 1L shl 20)).build()
        listOf(null, own).map { options.copy { transport = OkHttpTransport(it) } }
    }

    private fun site(handle: HttpExchange.() -> Unit) = Site(handle).closedAfterTest()

    @Test
    fun `a trip over OGC API Features is exact, through pages and aliases`() = test {
        val site = site { respond(town.ogcPage(this)) }
        val cache = open(Backend(Api.ogcFeatures(site.url)) { aliases = mapOf("cafe" to "places?category=cafe") })
        travel(cache, 20.seconds)
        with(cache.statistics()) { assertTrue(hits > 0.8 * queries, "$this") }
        assertTrue(site.requests.any { "offset" in it.parameters })
        assertTrue(site.requests.any { it.requestURI.path == "/collections/places/items" })
        val bodyHeaders = setOf("Content-length", "Transfer-encoding", "Content-type")
        assertTrue(
            site.requests.all {
                it.requestMethod == "GET" && it.requestHeaders.keys.none(bodyHeaders::contains)
            },
        )
    }

    @Test
    fun `Overpass gives exact answers`() = test {
        val site = site { respond(town.overpassReply(this)) }
        val cache = open(Backend(Api.overpass(site.url)) { aliases = mapOf("cafe" to "amenity=cafe") })
        for (fix in Track(listOf(HOME, AWAY), interval = 30.seconds).fixes()) {
            val answer = cache.nearest("cafe", 5, at = fix.position)
            val expected = nearestIds(5, fix.position!!).map { it.replace("cafe-", "node/") }
            assertEquals(Status.COMPLETE to expected, answer.status to answer.ids)
        }
        with(cache.statistics()) { assertTrue(hits > queries / 2, "$this") }
    }

    @Test
    fun `a backend's headers and User-Agent go with every request`() = test {
        val site = site { respond(404, "none".toByteArray()) }
        for (api in listOf(Api.ogcFeatures(site.url), Api.overpass(site.url), Api.scopeCache(site.url))) {
            site.requests.clear()
            val backend = Backend(api) {
                aliases = if ("OVERPASS" in "$api") mapOf("cafe" to "amenity=cafe") else emptyMap()
                headers = listOf("X-Key" to "secret")
                userAgent = "Guide/2"
            }
            open(backend, file = null).nearest("cafe", 5)
            val received = site.requests.map { it.requestHeaders["X-Key"] to it.requestHeaders["User-Agent"] }
            assertEquals(setOf(listOf("secret") to listOf("Guide/2")), received.toSet(), "$api")
        }
    }

    @Test
    fun `one User-Agent is sent, which is ScopeCache's unless the app's client adds its own`() = test {
        val adding = OkHttpClient.Builder()
            .addInterceptor { it.proceed(it.request().newBuilder().addHeader("User-Agent", "Guide/2").build()) }
            .build()
        for ((client, product) in listOf(null to "ScopeCache", OkHttpClient() to "ScopeCache", adding to "Guide")) {
            val site = site { respond(town.ogcPage(this)) }
            val own = options.copy { transport = OkHttpTransport(client) }
            open(Backend(Api.ogcFeatures(site.url)), own, file = null).value("zone")
            val agents = site.requests.first().requestHeaders.getValue("User-Agent")
            assertEquals(listOf(product), agents.map { it.substringBefore('/') })
        }
    }

    @Test
    fun `a time-out of Overpass is not an empty area`() = test {
        val site = site { respond("""{"elements":[],"remark":"runtime error: Query timed out"}""") }
        val answer = open(Backend(Api.overpass(site.url))).within("amenity=cafe", 100.0)
        assertEquals(Status.UNKNOWN, answer.status)
        assertTrue("timed out" in answer.problem!!.message, "$answer")
    }

    @Test
    fun `a redirect to another origin is not followed`() = test {
        val other = site { respond(town.ogcPage(this)) }
        for (status in listOf(301, 302, 303, 307, 308)) {
            val site = site { respondEmpty(status, "Location" to other.url + requestURI) }
            for (api in listOf(Api.ogcFeatures(site.url), Api.scopeCache(site.url))) {
                for (client in clients) {
                    open(
                        Backend(api),
                        client,
                        file = null,
                    ).nearest("cafe", 5).assertIs(Status.UNKNOWN)
                }
            }
            assertEquals(4, site.requests.size)
        }
        assertEquals(0, other.requests.size)
    }

    @Test
    fun `a redirect on the same origin is followed`() = test {
        val site = site {
            val moved = "$requestURI".removePrefix("/old")
            if (moved == "$requestURI") respond(town.ogcPage(this)) else respondEmpty(308, "Location" to moved)
        }
        assertNearest(open(Backend(Api.ogcFeatures("${site.url}/old"))).nearest("cafe", 5), Source.NETWORK)
    }

    @Test
    fun `a next link to another origin is not followed, and smaller boxes give the answer`() = test {
        val other = site { respond(town.ogcPage(this)) }
        val site = site { respond(town.ogcPage(this, origin = other.url)) }
        val answer = open(Backend(Api.ogcFeatures(site.url))).within("cafe", 300.0)
        assertEquals(town.within("cafe", 300.0, HOME.latitude, HOME.longitude).map { it.id }, answer.ids)
        assertTrue(answer.content.size > PAGE_LIMIT)
        assertEquals(0, other.requests.size)
    }

    @Test
    fun `headers set the validity, and a 304 reaches the cache past the client's own`() = test {
        val site = site {
            responseHeaders.add("Cache-Control", "max-age=600")
            if (requestHeaders.getFirst("If-None-Match") == "\"1\"") return@site respondEmpty(304, "ETag" to "\"1\"")
            responseHeaders.add("ETag", "\"1\"")
            respond(town.ogcPage(this))
        }
        // The app's client comes twice, so that its HTTP cache could answer the second time.
        for (client in clients + clients.last()) {
            site.requests.clear()
            val cache = open(Backend(Api.ogcFeatures(site.url)), client, file = null)
            assertEquals(10.minutes, cache.value("zone").expiresIn)
            val received = cache.statistics().received
            clock.advance(10.minutes)
            val renewed = cache.value("zone")
            assertEquals("Westside" to 10.minutes, zoneName(renewed.content!!) to renewed.expiresIn)
            // The second request tests whether the server counts its features truly.
            val etags = site.requests.map { it.requestHeaders.getFirst("If-None-Match") }
            assertEquals(listOf(null, null, "\"1\""), etags)
            assertNotEquals(0.KiB, received)
            assertEquals(received, cache.statistics().received)
        }
    }
}
