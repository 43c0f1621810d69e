// The code in the README and in docs/android.md. It is here to be compiled; SamplesTest keeps the copies equal.

package dev.scopecache.samples

import android.content.Context
import dev.scopecache.Api
import dev.scopecache.ApiLimits
import dev.scopecache.Area
import dev.scopecache.Backend
import dev.scopecache.Bounds
import dev.scopecache.Fix
import dev.scopecache.LocationCache
import dev.scopecache.MiB
import dev.scopecache.Nearest
import dev.scopecache.OkHttpTransport
import dev.scopecache.Options
import dev.scopecache.Paging
import dev.scopecache.Place
import dev.scopecache.PlacesReply
import dev.scopecache.Position
import dev.scopecache.Quota
import dev.scopecache.Scope
import dev.scopecache.Status
import dev.scopecache.Value
import dev.scopecache.ValueReply
import dev.scopecache.android.fixes
import dev.scopecache.android.open
import dev.scopecache.decode
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.launch
import okhttp3.OkHttpClient
import org.json.JSONObject
import kotlin.time.Duration.Companion.hours

private fun show(vararg things: Any?) = println(things.toList())

suspend fun readme(context: Context, scope: CoroutineScope) {
    val cache = LocationCache.open(context, server = "https://places.example", budget = 16.MiB)
    cache.update(Fix(latitude = 40.7549, longitude = -73.984))

    val cafes = cache.nearest("cafe", count = 5) // asks the server only if it cannot prove the answer
    if (cafes.status == Status.COMPLETE) show(cafes.content, cafes.marginMeters)
    show(cache.within("atm", meters = 300.0).content)
    show(cache.value("parking-rules").content) // the value that applies here

    scope.launch { context.fixes().collect(cache::update) }
    cache.watch(Nearest("cafe", 5)).collect { show(it.content) } // emits when the answer changes
}

suspend fun firstAnswer(context: Context) {
    val cache = LocationCache.open(context, server = "https://places.example")
    cache.update(Fix(latitude = 45.0, longitude = -30.0))
    val answer = cache.nearest("cafe", count = 5)
    for (place in answer.content) show(place.id, place.distanceMeters, answer.status)
}

suspend fun watching(context: Context, cache: LocationCache, scope: CoroutineScope) {
    val cafes = Nearest("cafe", 5).decode { JSONObject(it.decodeToString()).getString("name") }
    val zone = Value("zone").decode { JSONObject(it.decodeToString()).getString("id") }

    scope.launch { context.fixes().collect(cache::update) }
    cache.watch(listOf(cafes, zone)).collect { answers ->
        show(answers[zone].content, answers[cafes].content.map { it.payload })
    }
}

suspend fun ownClient(context: Context, client: OkHttpClient): LocationCache {
    val options = Options { transport = OkHttpTransport(client) }
    val cache = LocationCache.open(context, server = "https://places.example", options = options)
    return cache
}

suspend fun ownValue(cache: LocationCache, forecast: ByteArray) {
    val area = Scope.Circle(Position(45.0, -30.0), radiusMeters = 2000.0)
    cache.put("forecast", forecast, area, validFor = 1.hours)
}

class Shop(val id: String, val latitude: Double, val longitude: Double, val json: String)

class ShopPage(val shops: List<Shop>, val next: String?)

class Forecast(val bytes: ByteArray, val geoJson: String)

interface Shops {
    suspend fun search(category: String, bounds: Bounds, limit: Int): List<Shop>

    suspend fun around(position: Position, meters: Double, cursor: String?): ShopPage
}

interface Weather {
    suspend fun at(position: Position): Forecast
}

suspend fun ownApi(context: Context, shops: Shops): LocationCache {
    val api = Api.appBox(ApiLimits(maxResults = 100, maxMeters = 50_000.0)) { request ->
        val found = shops.search(request.collection, request.bounds, limit = 100)
        PlacesReply(found.map { Place(it.id, Position(it.latitude, it.longitude), it.json) })
    }
    val cache = LocationCache.open(context, Backend(api))
    return cache
}

fun pagedApi(shops: Shops): Backend {
    val limits = ApiLimits(maxResults = 20, maxMeters = 40_000.0) {
        sorted = true
        paging = Paging.CURSOR
    }
    val api = Api.appCircle(limits) { request ->
        val page = shops.around(request.position, request.meters, request.cursor)
        val places = page.shops.map { Place(it.id, Position(it.latitude, it.longitude), it.json) }
        PlacesReply(places) { nextCursor = page.next }
    }
    val backend = Backend(api) { quota = Quota(requests = 5000, period = 24.hours) }
    return backend
}

suspend fun severalBackends(context: Context, weather: Weather): LocationCache {
    val places = Backend(Api.ogcFeatures("https://features.example")) {
        aliases = mapOf("cafe" to "places?category=cafe")
        validFor = 24.hours
    }
    val forecasts = Api.appValues { request ->
        val forecast = weather.at(checkNotNull(request.position))
        ValueReply(forecast.bytes, Scope.GeoJson(forecast.geoJson))
    }
    val options = Options {
        backends = listOf(Backend(forecasts, name = "weather") { serves = listOf("forecast") })
    }
    val cache = LocationCache.open(context, places, options = options)
    return cache
}

suspend fun packs(cache: LocationCache, route: List<Position>) {
    val area = Area.Corridor(route, meters = 500.0)
    cache.keep("trip", area, collections = listOf("cafe"), keys = listOf("zone")).collect { pack ->
        show(pack.progress, pack.problem)
    }
}
