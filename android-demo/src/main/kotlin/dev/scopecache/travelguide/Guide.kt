// The app's model, which owns the cache: choices come in and a scene goes out.

package dev.scopecache.travelguide

import android.content.Context
import dev.scopecache.Bounds
import dev.scopecache.Fix
import dev.scopecache.LocationCache
import dev.scopecache.Nearest
import dev.scopecache.OkHttpTransport
import dev.scopecache.Options
import dev.scopecache.Position
import dev.scopecache.Scope
import dev.scopecache.ScopeCacheException
import dev.scopecache.Status
import dev.scopecache.Transport
import dev.scopecache.Value
import dev.scopecache.Within
import dev.scopecache.android.open
import dev.scopecache.decode
import kotlinx.coroutines.CoroutineStart
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.coroutineScope
import kotlinx.coroutines.delay
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.StateFlow
import kotlinx.coroutines.flow.collectLatest
import kotlinx.coroutines.flow.combine
import kotlinx.coroutines.flow.conflate
import kotlinx.coroutines.flow.distinctUntilChanged
import kotlinx.coroutines.flow.filterNotNull
import kotlinx.coroutines.flow.first
import kotlinx.coroutines.flow.map
import kotlinx.coroutines.flow.update
import kotlinx.coroutines.launch
import okhttp3.HttpUrl.Companion.toHttpUrlOrNull
import kotlin.time.Duration.Companion.milliseconds
import kotlin.time.Duration.Companion.seconds

private const val TRAIL_FIXES = 600
private const val TOUR_SPEED_UP = 4.0
private val CATALOGUE_RETRY = 3.seconds
private val SURVEY_PAUSE = 200.milliseconds

/** Call it on the main thread. It outlives a rotation, so [context] must be the application's. */
class Guide(private val context: Context) {
    private val settings = Settings(context)
    private val chosen = MutableStateFlow(Choices())
    private val shown = MutableStateFlow(Scene())
    private val fix = MutableStateFlow<Fix?>(null)
    private val viewport = MutableStateFlow<Bounds?>(null)

    val choices: StateFlow<Choices> = chosen
    val scene: StateFlow<Scene> = shown
    val keeper = Keeper { show { copy(kept = it) } }

    fun choose(change: Choices.() -> Choices) = chosen.update(change)

    fun move(movement: Movement) {
        choose { copy(movement = movement) }
        show { copy(trouble = trouble.takeUnless { it == Trouble.NO_PERMISSION || it == Trouble.NO_GPS }) }
    }

    fun dragTo(position: Position) {
        move(Movement.DRAG)
        arrive(Fix(position))
    }

    fun giveUpOnGps(trouble: Trouble) {
        move(Movement.DRAG)
        show { copy(trouble = trouble) }
    }

    fun lookAt(bounds: Bounds) {
        viewport.value = bounds
    }

    /** Works until it is cancelled, which closes the cache and stops the GPS. */
    suspend fun run() {
        if (chosen.value.server == null) {
            val server = settings.server()
            settings.catalogue()?.let(::adopt)
            choose { copy(server = server) }
        }
        choice { server }.filterNotNull().collectLatest { server ->
            settings.saveServer(server)
            val cache = openOrNull(server)
            show { copy(trouble = Trouble.BAD_ADDRESS.takeIf { cache == null }) }
            if (cache != null) serve(cache, server)
        }
    }

    private suspend fun openOrNull(server: String): LocationCache? {
        val http = OkHttpTransport()
        val counting = Transport { request ->
            show { copy(requests = requests + 1) }
            http.send(request)
        }
        val options = Options { transport = counting }
        return try {
            server.toHttpUrlOrNull()?.let { LocationCache.open(context, server, options = options) }
        } catch (_: ScopeCacheException.InvalidArgument) {
            null
        }
    }

    private suspend fun serve(cache: LocationCache, server: String) = coroutineScope {
        // First to be cancelled, so that the file is free for the activity that follows a rotation.
        launch(start = CoroutineStart.UNDISPATCHED) { cache.use { awaitCancellation() } }
        launch { choice { offline }.collect { cache.setOnline(!it) } }
        launch { fix.filterNotNull().collect(cache::update) }
        launch { choice { movement }.collectLatest(::follow) }
        launch { choice { offline }.collectLatest { if (!it) readCatalogue(cache, server) } }
        launch { watch(cache) }
        launch { survey(cache) }
        launch { keeper.run(cache) }
    }

    private suspend fun watch(cache: LocationCache) {
        val zone = Value(ZONE_KEY).decode(::decodeZone)
        choice { query() }.filterNotNull().collectLatest { query ->
            val sights = query.decode(::decodeSight)
            cache.watch(listOf(sights, zone), everyFix = true).collect { answers ->
                val found = answers[sights]
                val complete = if (found.status == Status.COMPLETE) 1 else 0
                show { copy(sights = found, zone = answers[zone], answered = answered + complete) }
            }
        }
    }

    private fun Choices.query() = category?.let {
        if (search == Search.NEAREST) Nearest(it, count) else Within(it, meters.toDouble())
    }

    /** Keeps the map's picture of the cache up to date. */
    private suspend fun survey(cache: LocationCache) {
        val answers = shown.map { it.sights }.distinctUntilChanged()
        viewport.filterNotNull().combine(answers) { area, _ -> area }.conflate().collect { area ->
            val contents = cache.contents(area)
            val outlines = contents.values.filter { it.key == ZONE_KEY }.mapNotNull { value ->
                val rings = (value.scope as? Scope.Polygon)?.parts?.flatten() ?: return@mapNotNull null
                value.payload?.let { Outline(decodeZone(it), rings) }
            }
            show { copy(outlines = outlines, held = contents.collections.find { it.name == chosen.value.category }) }
            delay(SURVEY_PAUSE)
        }
    }

    private suspend fun follow(movement: Movement) {
        when (movement) {
            Movement.DRAG -> Unit

            Movement.TOUR -> while (true) {
                shown.map { it.catalogue }.filterNotNull().first().tour().play(TOUR_SPEED_UP).collect(::arrive)
            }

            Movement.GPS -> giveUpOnGps(followGps(context, ::arrive))
        }
    }

    private suspend fun readCatalogue(cache: LocationCache, server: String) {
        var fetched = Catalogue.fetch(server)
        while (fetched == null) {
            show { copy(trouble = trouble ?: Trouble.NO_SERVER) }
            delay(CATALOGUE_RETRY)
            fetched = Catalogue.fetch(server)
        }
        show { copy(trouble = trouble.takeUnless { it == Trouble.NO_SERVER }) }
        if (fetched.dataset != shown.value.catalogue?.dataset) {
            // The cache learns of other data only when it misses, and it may know a small category whole.
            cache.clear()
            keeper.cancel()
            settings.saveCatalogue(fetched)
            adopt(fetched)
        }
    }

    private fun adopt(catalogue: Catalogue) {
        val categories = catalogue.categories
        val usual = listOfNotNull(chosen.value.category, "cafe", "restaurant").find { it in categories }
        show { copy(catalogue = catalogue, trail = emptyList()) }
        choose { copy(category = usual ?: categories.firstOrNull()) }
        arrive(Fix(catalogue.start))
    }

    private fun arrive(next: Fix) {
        fix.value = next
        show { copy(trail = trail.takeLast(TRAIL_FIXES) + listOfNotNull(next.position)) }
    }

    private fun show(change: Scene.() -> Scene) = shown.update(change)

    private fun <T> choice(part: Choices.() -> T): Flow<T> = chosen.map { it.part() }.distinctUntilChanged()
}
