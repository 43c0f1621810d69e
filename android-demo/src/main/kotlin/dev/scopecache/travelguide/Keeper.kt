// "Keep this area offline": the part of the model that looks after the app's one pack.

package dev.scopecache.travelguide

import dev.scopecache.Area
import dev.scopecache.LocationCache
import dev.scopecache.Pack
import dev.scopecache.ScopeCacheException
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.MutableStateFlow
import kotlinx.coroutines.flow.collectLatest

private const val PACK_NAME = "area"
private const val REACH_METERS = 1500f

/** The limit on a pack's collections and keys, less one for the zones. */
private const val MOST_CATEGORIES = 63

/** [pack] is null if no area is kept. */
class Kept(val pack: Pack? = null, val downloading: Boolean = false)

/** Call it on the main thread. A download that is interrupted, as by a rotation, goes on at the next [run]. */
class Keeper(private val show: (Kept) -> Unit) {
    private val task = MutableStateFlow<(suspend LocationCache.() -> Unit)?>(null)

    /** Keeps the square around the user. */
    fun keep(scene: Scene) {
        val bounds = Camera(scene.position ?: return, metersPerPixel = 1.0).bounds(REACH_METERS, REACH_METERS)
        val categories = scene.catalogue?.categories?.take(MOST_CATEGORIES) ?: return
        task.value = { follow(keep(PACK_NAME, Area.Box(bounds), categories, listOf(ZONE_KEY))) }
    }

    fun cancel() {
        task.value = { list() }
    }

    fun resume() {
        task.value = { follow(download(PACK_NAME)) }
    }

    fun refresh() {
        task.value = { follow(refresh(PACK_NAME)) }
    }

    fun release() {
        task.value = {
            release(PACK_NAME)
            list()
        }
    }

    /** A new task cancels the last, and cancelling its collector is what stops a download. */
    suspend fun run(cache: LocationCache) {
        cache.list()
        task.collectLatest { latest ->
            latest?.invoke(cache)
            task.compareAndSet(latest, null)
        }
    }

    private suspend fun LocationCache.list() = show(Kept(packs().find { it.name == PACK_NAME }))

    private suspend fun LocationCache.follow(download: Flow<Pack>) = try {
        download.collect { show(Kept(it, downloading = it.problem == null && it.progress < 1)) }
    } catch (_: ScopeCacheException.InvalidArgument) {
        // The cache was cleared meanwhile, for another server's data.
        list()
    }
}
