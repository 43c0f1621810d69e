// A listing of what a cache holds, for maps and debugging.

package dev.scopecache

import kotlin.time.Duration

/** The [collections] of which anything is known in some area, and the [values] that hold there. */
public class Contents internal constructor(
    public val collections: List<CachedCollection>,
    public val values: List<CachedValue>,
)

/** The [places] held of the collection [name] of [backend], and its unexplored [regions], which may overlap. */
public class CachedCollection internal constructor(
    public val backend: String,
    public val name: String,
    public val places: List<CachedPlace>,
    public val regions: List<Bounds>,
)

/** The place [id] that the cache holds, with its [position] and [payload]. It is stale if [expiresIn] is zero. */
public class CachedPlace internal constructor(
    public val id: String,
    public val position: Position,
    public val payload: ByteArray,
    public val expiresIn: Duration,
)

/**
 * A value of [key] from [backend] that the cache holds. It is stale if [expiresIn] is zero.
 *
 * @property payload null for "no value here".
 * @property scope as stored, which may be smaller than the server's; null if it is made of cells.
 */
public class CachedValue internal constructor(
    public val backend: String,
    public val key: String,
    public val payload: ByteArray?,
    public val scope: Scope?,
    public val expiresIn: Duration,
)
