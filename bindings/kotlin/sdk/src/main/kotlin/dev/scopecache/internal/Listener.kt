// Takes the engine's log lines and notices. It runs inside calls into the engine, so it never throws.

package dev.scopecache.internal

import dev.scopecache.LogLevel
import dev.scopecache.Logger
import dev.scopecache.Notice
import dev.scopecache.internal.ffi.FfiListener
import dev.scopecache.internal.ffi.FfiLogLevel
import dev.scopecache.internal.ffi.FfiNotice
import kotlinx.coroutines.channels.BufferOverflow
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.MutableSharedFlow
import kotlinx.coroutines.flow.filterNotNull
import kotlinx.coroutines.flow.takeWhile

/** Enough to name every pack that a cache can hold. */
private const val KEPT_NOTICES = 128

internal class Listener(
    private val logger: Logger,
    private val logLevel: LogLevel?,
) : FfiListener {
    /** Replays, because the most important notices come while the cache opens, before anyone can collect. */
    private val latest = MutableSharedFlow<Notice?>(KEPT_NOTICES, onBufferOverflow = BufferOverflow.DROP_OLDEST)

    val notices: Flow<Notice> = latest.takeWhile { it != null }.filterNotNull()

    override fun log(level: FfiLogLevel, message: String) {
        runCatching { logger.log(level.toPublic(), message) }
    }

    override fun notice(notice: FfiNotice, message: String) {
        latest.tryEmit(notice.toPublic(message))
    }

    fun finish() {
        latest.tryEmit(null)
    }

    fun failed(failure: Throwable) {
        if (logLevel != null) log(FfiLogLevel.ERROR, "background work failed: $failure")
    }
}
