// What an app sees of the SDK: it is listed in scopecache.api, it is documented, and none of it is generated.

package dev.scopecache

import kotlinx.validation.api.dump
import kotlinx.validation.api.filterOutNonPublic
import kotlinx.validation.api.loadApiFromJvmClasses
import java.io.File
import kotlin.test.Test
import kotlin.test.assertEquals
import kotlin.test.assertTrue

private const val REWRITE = "scripts/test-kotlin -Dtest=PublicApiTest -Dscopecache.rewriteApi"

class PublicApiTest {
    private fun files(folder: String, extension: String) = File(folder).walk().filter { it.extension == extension }

    /** Without the compiler's ways in to private constructors of internal types, which no app can call. */
    private fun surface() = files("target/classes", "class").map { it.readBytes().inputStream() }
        .loadApiFromJvmClasses().filterOutNonPublic().dump(StringBuilder()).lines()
        .filterNot { "synthetic fun <init> (Ldev/scopecache/internal" in it }.joinToString("\n").trim() + "\n"

    /** Each member with its class, so that a difference says where it is. */
    private fun entries(listing: String) = listing.trim().split("\n\n").flatMap { block ->
        block.lines().map { "${block.substringBefore(" {")} ${it.trim()}" }
    }.toSet()

    @Test
    fun `the public surface is the one that is listed`() {
        val listing = File("scopecache.api")
        if (System.getProperty("scopecache.rewriteApi") != null) listing.writeText(surface())
        val (listed, built) = listOf(listing.readText(), surface()).map(::entries)
        val changes = (listed - built).map { "gone, which breaks apps: $it" } + (built - listed).map { "new: $it" }
        assertTrue(changes.isEmpty(), changes.joinToString("\n", "\n", "\nIf this is meant, run: $REWRITE"))
    }

    @Test
    fun `no public signature names an internal type`() {
        val lines = surface().lines()
        assertTrue(lines.any { "fun watch" in it })
        assertEquals(emptyList(), lines.filter { "scopecache/internal" in it })
    }

    /** The compiler's explicit API mode makes all but enum entries and overrides say `public`. */
    @Test
    fun `every public item has a doc comment, or is a property named in its class's`() {
        val item = Regex("""\s*(public .*|[A-Z_]+,)""")
        val bare = files("src/main/kotlin", "kt").flatMap { file ->
            val lines = file.readLines().filterNot { it.trim().startsWith("@") }
            lines.indices.filter { item.matches(lines[it]) && !lines[it - 1].endsWith("*/") }.filterNot { index ->
                val property = Regex("""public val (\w+): .*,""").find(lines[index])?.groupValues?.get(1)
                val comment = lines.take(index).joinToString("\n").substringAfterLast("/**").substringBefore("*/")
                property != null && ("[$property]" in comment || "@property $property " in comment)
            }.map { "${file.name}: ${lines[it].trim()}" }
        }
        assertEquals(emptyList(), bare.toList())
    }
}
