// What there is to show.

package dev.scopecache.travelguide

import dev.scopecache.Answer
import dev.scopecache.CachedCollection
import dev.scopecache.Place
import dev.scopecache.Position

data class Scene(
    val catalogue: Catalogue? = null,
    /** The latest positions, oldest first. */
    val trail: List<Position> = emptyList(),
    val sights: Answer<List<Place<Sight>>>? = null,
    val zone: Answer<Zone?>? = null,
    /** The zones that the cache knows around the map. */
    val outlines: List<Outline> = emptyList(),
    /** What the cache holds of the chosen category around the map; null for nothing. */
    val held: CachedCollection? = null,
    /** Complete answers shown. Without a cache, each would have taken a request. */
    val answered: Int = 0,
    val requests: Int = 0,
    val kept: Kept = Kept(),
    val trouble: Trouble? = null,
) {
    val position: Position? get() = trail.lastOrNull()
    val requestsSaved: Int get() = maxOf(0, answered - requests)
}

class Outline(val zone: Zone, val rings: List<List<Position>>)

enum class Trouble { NO_SERVER, BAD_ADDRESS, NO_PERMISSION, NO_GPS }
