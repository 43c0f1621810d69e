// The one place where the engine's errors become public ones.

package dev.scopecache.internal

import dev.scopecache.ScopeCacheException
import dev.scopecache.internal.ffi.FfiException

internal fun <T> translatingErrors(call: () -> T): T = try {
    call()
} catch (error: FfiException) {
    val message = error.message.orEmpty()
    throw when (error) {
        is FfiException.InvalidPosition -> ScopeCacheException.InvalidPosition(message)
        is FfiException.InvalidPolygon -> ScopeCacheException.InvalidPolygon(message)
        is FfiException.InvalidArgument -> ScopeCacheException.InvalidArgument(message)
        is FfiException.NoLocation -> ScopeCacheException.NoLocation(message)
        is FfiException.Closed -> ScopeCacheException.Closed()
        is FfiException.Internal -> ScopeCacheException.Internal(message)
    }
} catch (_: CharacterCodingException) {
    throw ScopeCacheException.InvalidArgument("a string holds half of a surrogate pair")
}
