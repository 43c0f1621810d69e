// The two clocks by which answers expire.

package dev.scopecache

import dev.scopecache.internal.Platform

/** Tells the time. Wall time alone will not do, because the user can change it. */
public interface Clock {
    /** Unix time. */
    public fun wallMillis(): Long

    /** A clock that counts sleep and never goes back, except at a reboot. */
    public fun uptimeMillis(): Long

    /** The default. */
    public companion object {
        /** The device's clocks. The JVM has none that counts sleep, so there a leap of Unix time is taken for it. */
        public val SYSTEM: Clock get() = Platform.clock
    }
}
