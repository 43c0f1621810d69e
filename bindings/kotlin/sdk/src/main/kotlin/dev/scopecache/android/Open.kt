// Opens a cache the way an Android app should: in a private folder, and following the app's visibility.

package dev.scopecache.android

import android.app.Application
import android.content.Context
import dev.scopecache.Api
import dev.scopecache.Backend
import dev.scopecache.ByteSize
import dev.scopecache.LocationCache
import dev.scopecache.Options
import dev.scopecache.internal.AndroidClock
import dev.scopecache.internal.AndroidLogger
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.withContext
import java.io.File

private const val DEFAULT_NAME = "scopecache.db"

/**
 * Opens the cache file called [name], as [LocationCache.open] does. The file is private to the app and left out
 * of backups, and unlike the cache folder its folder is not emptied by the system. Statistics are saved whenever
 * the app goes to the background.
 */
public suspend fun LocationCache.Companion.open(
    context: Context,
    server: String? = null,
    budget: ByteSize = DEFAULT_BUDGET,
    options: Options = Options(),
    name: String = DEFAULT_NAME,
): LocationCache = open(context, Backend(Api.scopeCache(server)), budget, options, name)

/** The same for any [backend], which serves whatever no other lists. */
public suspend fun LocationCache.Companion.open(
    context: Context,
    backend: Backend,
    budget: ByteSize = DEFAULT_BUDGET,
    options: Options = Options(),
    name: String = DEFAULT_NAME,
): LocationCache {
    // Asking for the folder creates it.
    val folder = withContext(Dispatchers.IO) { context.noBackupFilesDir }
    val onAndroid = options.copy {
        clock = clock ?: AndroidClock
        logger = logger ?: AndroidLogger
    }
    val cache = open(File(folder, name), backend, budget, onAndroid)
    val application = context.applicationContext as? Application ?: return cache
    val visibility = Visibility(application)
    cache.whileOpen { visibility.foreground.collect(cache::setForeground) }.invokeOnCompletion { visibility.close() }
    return cache
}
