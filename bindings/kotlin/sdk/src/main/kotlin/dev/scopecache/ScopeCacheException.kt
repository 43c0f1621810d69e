// Everything that the SDK throws.

package dev.scopecache

/** Why a call failed. A call that fails on bad input has changed nothing. */
public abstract class ScopeCacheException private constructor(
    message: String,
    cause: Throwable? = null,
) : Exception(message, cause) {
    /** A coordinate is NaN or out of range. */
    public class InvalidPosition internal constructor(message: String) : ScopeCacheException(message)

    /** A polygon is empty, flat or crosses itself. */
    public class InvalidPolygon internal constructor(message: String) : ScopeCacheException(message)

    /** Some other argument is out of range, or no pack has the name given. */
    public class InvalidArgument internal constructor(message: String) : ScopeCacheException(message)

    /** The query names no location, and no fix has supplied one. */
    public class NoLocation internal constructor(message: String) : ScopeCacheException(message)

    /** The app's [decoder][decode] threw [cause]. */
    public class Decoding internal constructor(cause: Throwable) :
        ScopeCacheException("a payload could not be decoded", cause)

    /** The cache was closed before the call finished. */
    public class Closed internal constructor() : ScopeCacheException("the cache is closed")

    /** A bug in the library. The next call works. */
    public class Internal internal constructor(message: String) : ScopeCacheException(message)
}
