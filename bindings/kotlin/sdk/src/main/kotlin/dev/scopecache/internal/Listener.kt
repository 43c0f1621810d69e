// Takes the engine's log lines and notices. It runs inside calls into the engine, so it never throws.

package dev.scopecache.internal

import dev.scopecache.LogLevel
import dev.scopecache.Logger
import dev.scopecache.Notice
import dev.scopecache.internal.ffi.FfiListener
import dev.scopecache.internal.ffi.FfiLogLevel
import dev.scopecache.internal.ffi.FfiNoticeKind
import kotlinx.coroutines.channels.BufferOverflow
import kotlinx.coroutines.flow.MutableSharedFlow

internal class Listener(
    private val logger: Logger,
    private val logLevel: LogLevel?,
) : FfiListener {
    /** Replays, because the most important notices come while the cache opens, before anyone can collect. */
    val notices = MutableSharedFlow<Notice>(replay = 16, onBufferOverflow = BufferOverflow.DROP_OLDEST)

    override fun log(level: FfiLogLevel, message: String) {
        runCatching { logger.log(level.toPublic(), message) }
    }

    override fun notice(kind: FfiNoticeKind, message: String, pack: String?) {
        notices.tryEmit(Notice(kind.toPublic(), message, pack))
    }

    fun failed(failure: Throwable) {
        if (logLevel != null) log(FfiLogLevel.ERROR, "background work failed: $failure")
    }
}
