// What a cache has done and how much it holds.

package dev.scopecache

/**
 * Running counts, which survive a restart and are reset by [LocationCache.clear], and present sizes.
 *
 * @property queries queries asked, watched ones included.
 * @property hits queries that were complete without the network.
 * @property requests requests of every kind.
 * @property failedRequests requests that brought no usable reply.
 * @property sent the size of all request bodies.
 * @property received the size of all reply bodies.
 * @property evictions values and places evicted for room.
 * @property values values held, including "no value here".
 * @property places places held.
 * @property regions unexplored regions held.
 * @property used how much of the budget is used.
 * @property budget the budget.
 * @property packSize what the packs take, on top of the budget. The counts of what is held leave them out.
 * @property memory an estimate of the memory that the loaded part of the file takes.
 * @property file the size of the database with its side files; null if the cache runs without a file.
 */
public class Statistics internal constructor(
    public val queries: Long,
    public val hits: Long,
    public val requests: Long,
    public val failedRequests: Long,
    public val sent: ByteSize,
    public val received: ByteSize,
    public val evictions: Long,
    public val values: Long,
    public val places: Long,
    public val regions: Long,
    public val used: ByteSize,
    public val budget: ByteSize,
    public val packSize: ByteSize,
    public val memory: ByteSize,
    public val file: ByteSize?,
) {
    override fun toString(): String =
        "Statistics(queries=$queries, hits=$hits, requests=$requests, failedRequests=$failedRequests, sent=$sent, " +
            "received=$received, evictions=$evictions, values=$values, places=$places, regions=$regions, " +
            "used=$used, budget=$budget, packSize=$packSize, memory=$memory, file=$file)"
}
