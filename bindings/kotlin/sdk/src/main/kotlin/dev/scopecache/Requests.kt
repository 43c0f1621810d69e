// What the cache asks of the app's own API.

package dev.scopecache

/**
 * Asks for the places of [collection] in [bounds], which never cross 180°.
 *
 * @property collection its alias, if it has one.
 * @property etag of the last reply to the same request, to send as `If-None-Match`.
 * @property cursor with [Paging.CURSOR], what the last page gave as its next cursor. Null for the first page.
 * @property offset with [Paging.OFFSET], how many places to skip. Zero for the first page.
 */
public class BoxRequest internal constructor(
    public val collection: String,
    public val bounds: Bounds,
    public val etag: String?,
    public val cursor: String?,
    public val offset: Int,
)

/**
 * Asks for the places within [meters] of [position]. [collection], [etag], [cursor] and [offset] are as in a
 * [BoxRequest].
 */
public class CircleRequest internal constructor(
    public val collection: String,
    public val position: Position,
    public val meters: Double,
    public val etag: String?,
    public val cursor: String?,
    public val offset: Int,
)

/**
 * Asks for the [count] places nearest to [position], or for the next [count] of them on a later page. [collection],
 * [etag], [cursor] and [offset] are as in a [BoxRequest].
 */
public class NearestRequest internal constructor(
    public val collection: String,
    public val position: Position,
    public val count: Int,
    public val etag: String?,
    public val cursor: String?,
    public val offset: Int,
)

/**
 * Asks for the value that applies.
 *
 * @property key its alias, if it has one.
 * @property position null if the query has only a cell.
 * @property cell null unless the query has one.
 * @property etag of the last reply to the same request, to send as `If-None-Match`.
 */
public class ValueRequest internal constructor(
    public val key: String,
    public val position: Position?,
    public val cell: Long?,
    public val etag: String?,
)
