// Asks a server with the sample town for the nearest cafes twice. The second answer needs no request.

import dev.scopecache.Fix
import dev.scopecache.LocationCache
import java.io.File

suspend fun main(arguments: Array<String>) {
    val cache = LocationCache.open(File("places.db"), server = arguments.single())
    cache.update(Fix(latitude = 45.0, longitude = -30.0))
    repeat(2) {
        val answer = cache.nearest("cafe", count = 5)
        println("${answer.content.size} cafes, ${answer.status}, from ${answer.source}")
    }
    cache.closeAndJoin()
}
