// Small conveniences for framework views.

package dev.scopecache.travelguide

import android.app.Activity
import android.view.View
import android.widget.TextView

/** `requireViewById`, which Android has only from API 28. */
fun <T : View> View.part(id: Int): T = checkNotNull(findViewById<T>(id))

fun <T : View> Activity.part(id: Int): T = window.decorView.part(id)

fun Activity.onClick(id: Int, action: () -> Unit) = part<View>(id).setOnClickListener { action() }

fun TextView.showOrHide(words: String?) {
    text = words
    visibility = if (words == null) View.GONE else View.VISIBLE
}
