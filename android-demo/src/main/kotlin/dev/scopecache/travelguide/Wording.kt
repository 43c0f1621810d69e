// Puts the model's values into words.

package dev.scopecache.travelguide

import android.content.Context
import android.text.format.Formatter
import dev.scopecache.Answer
import dev.scopecache.Pack
import dev.scopecache.Status
import kotlin.math.roundToInt

fun Context.distance(meters: Double): String = when {
    meters < 999.5 -> getString(R.string.meters, meters.roundToInt())
    else -> getString(R.string.kilometers, meters / 1000)
}

fun categoryName(collection: String) = when (collection) {
    "atm" -> "ATM"
    "wifi" -> "Wi-Fi"
    else -> collection.replace('_', ' ').replaceFirstChar(Char::titlecase)
}

fun Context.zoneName(answer: Answer<Zone?>?): String {
    val name = answer?.content?.name ?: getString(R.string.no_zone)
    return when (answer?.status) {
        Status.COMPLETE -> name
        Status.STALE -> getString(R.string.zone_stale, name)
        else -> getString(R.string.zone_unknown)
    }
}

/** Why an answer is not complete, or else how far it holds. */
fun Context.remark(answer: Answer<*>): String = when {
    answer.status != Status.COMPLETE -> answer.problem?.message.orEmpty().replaceFirstChar(Char::titlecase)
    answer.marginMeters in 1.0..Double.MAX_VALUE -> getString(R.string.margin, distance(answer.marginMeters))
    else -> ""
}

val Pack.percent get() = (100 * progress).toInt()

fun Context.describe(kept: Kept): String {
    val pack = kept.pack ?: return ""
    val problem = pack.problem
    return when {
        kept.downloading -> getString(R.string.pack_downloading, pack.percent)
        problem != null -> getString(R.string.pack_stopped, pack.percent, problem.message)
        pack.progress < 1 -> getString(R.string.pack_paused, pack.percent)
        pack.status == Status.STALE -> getString(R.string.pack_stale)
        else -> getString(R.string.pack_kept, Formatter.formatShortFileSize(this, pack.size.bytes))
    }
}

fun Context.explain(trouble: Trouble, server: String?): String = when (trouble) {
    Trouble.NO_SERVER -> getString(R.string.no_server, server)
    Trouble.BAD_ADDRESS -> getString(R.string.bad_address, server)
    Trouble.NO_PERMISSION -> getString(R.string.no_permission)
    Trouble.NO_GPS -> getString(R.string.no_gps)
}
