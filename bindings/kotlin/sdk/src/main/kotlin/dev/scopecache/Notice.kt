// What the cache tells an app about its file, its packs and its backends.

package dev.scopecache

/**
 * Trouble of some [kind] that the cache has survived, with a [message] for people. Answers are still right.
 *
 * @property pack the name of the pack that was lost.
 * @property backend the name of the backend that has an undeclared limit, or whose rows were skipped.
 * @property setting the property of [ApiLimits] to declare, such as `maxMeters`.
 */
public class Notice internal constructor(
    public val kind: Kind,
    public val message: String,
    public val pack: String?,
    public val backend: String?,
    public val setting: String?,
) {
    override fun toString(): String = "Notice($kind: $message)"

    /** What happened. */
    public class Kind internal constructor(
        private val name: String,
    ) {
        override fun toString(): String = name

        /** The kinds. Later versions may add more. */
        public companion object {
            /** The file cannot be used, so the cache goes on from memory. */
            public val FILE_UNUSABLE: Kind = Kind("FILE_UNUSABLE")

            /** The file was damaged or deleted, and was started afresh. Any packs are gone. */
            public val FILE_RESET: Kind = Kind("FILE_RESET")

            /** Part of the file was damaged, and that knowledge was forgotten. */
            public val BLOCK_DAMAGED: Kind = Kind("BLOCK_DAMAGED")

            /** A pack lost some or all of its data, and must be kept again. */
            public val PACK_LOST: Kind = Kind("PACK_LOST")

            /** An API has a limit that the app has not declared, or has declared wrongly. That costs requests. */
            public val UNDECLARED_LIMIT: Kind = Kind("UNDECLARED_LIMIT")

            /** Rows of a reply had no usable position, and were left out. It comes once for each backend. */
            public val ROWS_SKIPPED: Kind = Kind("ROWS_SKIPPED")
        }
    }
}
