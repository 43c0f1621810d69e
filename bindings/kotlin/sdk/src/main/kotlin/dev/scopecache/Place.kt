// A point of a collection.

package dev.scopecache

import java.util.Objects

/**
 * A place in an answer, or in a reply of the app's own API.
 *
 * @property id unique within its collection.
 * @property position where it is.
 * @property payload whatever the server attached: bytes, or what a [decoder][decode] made of them.
 * @property distanceMeters from the query's position, or from the middle of its box. Zero in a reply.
 */
public class Place<out P> internal constructor(
    public val id: String,
    public val position: Position,
    public val payload: P,
    public val distanceMeters: Double,
) {
    /** Compares a payload of bytes by content. */
    override fun equals(other: Any?): Boolean = other is Place<*> &&
        id == other.id &&
        position == other.position &&
        distanceMeters == other.distanceMeters &&
        Objects.deepEquals(payload, other.payload)

    override fun hashCode(): Int = id.hashCode()

    override fun toString(): String = "Place($id)"
}

/** A place for a [PlacesReply]. */
public fun Place(id: String, position: Position, payload: ByteArray = ByteArray(0)): Place<ByteArray> =
    Place(id, position, payload, distanceMeters = 0.0)

/** A place for a [PlacesReply], with text for its [payload], which is stored as UTF-8. */
public fun Place(id: String, position: Position, payload: String): Place<ByteArray> =
    Place(id, position, payload.encodeToByteArray())
