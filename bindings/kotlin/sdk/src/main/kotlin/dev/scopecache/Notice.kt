// What the cache tells an app about its file and its packs.

package dev.scopecache

import dev.scopecache.internal.ffi.FfiNoticeKind

/**
 * Trouble of some [kind] that the cache has survived, with a [message] for people. Answers are still right.
 *
 * @property pack the name of the pack that was lost.
 */
public class Notice internal constructor(
    public val kind: Kind,
    public val message: String,
    public val pack: String?,
) {
    override fun toString(): String = "Notice($kind: $message)"

    /** What happened. */
    public class Kind private constructor(
        private val ffi: FfiNoticeKind,
    ) {
        override fun toString(): String = ffi.name

        /** The kinds. Later versions may add more. */
        public companion object {
            /** The file cannot be used, so the cache goes on from memory. */
            public val FILE_UNUSABLE: Kind = Kind(FfiNoticeKind.FILE_UNUSABLE)

            /** The file was damaged or deleted, and was started afresh. Any packs are gone. */
            public val FILE_RESET: Kind = Kind(FfiNoticeKind.FILE_RESET)

            /** Part of the file was damaged, and that knowledge was forgotten. */
            public val BLOCK_DAMAGED: Kind = Kind(FfiNoticeKind.BLOCK_DAMAGED)

            /** A pack lost some or all of its data, and must be kept again. */
            public val PACK_LOST: Kind = Kind(FfiNoticeKind.PACK_LOST)
        }
    }
}
