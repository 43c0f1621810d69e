// The loops around the engine: a query's steps, the chores, a watch and a download. The engine decides.
//
// All state here, and every call into the engine, is confined to `worker`. So a request is always in
// `inFlight` before a download is told to wait for it, and a ticket is in `waiting` before chores list it.

package dev.scopecache.internal

import dev.scopecache.Backend
import dev.scopecache.ByteSize
import dev.scopecache.Notice
import dev.scopecache.Options
import dev.scopecache.ScopeCacheException
import dev.scopecache.internal.ffi.FfiAnswer
import dev.scopecache.internal.ffi.FfiAsk
import dev.scopecache.internal.ffi.FfiCache
import dev.scopecache.internal.ffi.FfiNow
import dev.scopecache.internal.ffi.FfiOptions
import dev.scopecache.internal.ffi.FfiOutcome
import dev.scopecache.internal.ffi.FfiPack
import dev.scopecache.internal.ffi.FfiPackStep
import dev.scopecache.internal.ffi.FfiQuery
import dev.scopecache.internal.ffi.FfiReadMode
import dev.scopecache.internal.ffi.FfiRequest
import dev.scopecache.internal.ffi.FfiStep
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.CoroutineExceptionHandler
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.Job
import kotlinx.coroutines.NonCancellable
import kotlinx.coroutines.SupervisorJob
import kotlinx.coroutines.cancel
import kotlinx.coroutines.channels.Channel
import kotlinx.coroutines.delay
import kotlinx.coroutines.flow.Flow
import kotlinx.coroutines.flow.distinctUntilChanged
import kotlinx.coroutines.flow.flow
import kotlinx.coroutines.launch
import kotlinx.coroutines.withContext
import kotlinx.coroutines.withTimeoutOrNull
import java.io.File

/** First in, first out, and shared by all caches, so that a file is closed before it is opened again. */
private val worker = Dispatchers.IO.limitedParallelism(1, "ScopeCache")

internal class Driver private constructor(
    file: File?,
    settings: FfiOptions,
    options: Options.Builder,
    private val exchange: Exchange,
) {
    private val clock = options.clock ?: Platform.clock
    private val listener = Listener(options.logger ?: Platform.logger, options.logLevel)
    private val engine = FfiCache(file?.path, settings, listener, options.logLevel?.toFfi(), now())

    /** A failure of work that no caller waits for must not reach the app's crash handler. */
    private val logFailure = CoroutineExceptionHandler { _, failure -> listener.failed(failure) }
    private val scope = CoroutineScope(SupervisorJob() + worker + logFailure)
    private val inFlight = HashMap<ULong, Job>()
    private val waiting = HashMap<ULong, CompletableDeferred<Unit>>()
    private val watches = HashMap<ULong, Channel<Unit>>()
    private val choresDue = Channel<Unit>(Channel.CONFLATED)
    private var closed = false

    val notices: Flow<Notice> get() = listener.notices

    suspend fun <T> call(block: FfiCache.(FfiNow) -> T): T = withContext(worker) { enter(block) }

    /** A call after which chores may be due. */
    suspend fun change(block: FfiCache.(FfiNow) -> Unit): Unit = call {
        block(it)
        choresDue.trySend(Unit)
    }

    suspend fun ask(queries: List<FfiQuery>, mode: FfiReadMode): List<FfiAnswer> =
        withContext(worker) { finish(enter { ask(FfiAsk(queries, mode, it)) }) }

    fun watch(queries: List<FfiQuery>, mode: FfiReadMode, everyFix: Boolean): Flow<List<FfiAnswer>> = flow {
        val due = Channel<Unit>(Channel.CONFLATED)
        var id = 0uL
        try {
            change {
                id = watch(queries, mode, everyFix, it)
                watches[id] = due
            }
            while (due.receiveCatching().isSuccess) {
                val answers = poll(id) ?: break
                if (answers.isNotEmpty()) emit(answers)
            }
        } finally {
            withContext(NonCancellable + worker) {
                if (watches.remove(id) != null) enterOrLog { unwatch(id, it) }
            }
        }
    }

    fun download(name: String): Flow<FfiPack> = flow {
        do {
            val (pack, awaited) = call { now ->
                choresDue.trySend(Unit)
                when (val step = download(name, now)) {
                    is FfiPackStep.Done -> step.pack to null
                    is FfiPackStep.Fetch -> step.pack to send(step.request)
                    is FfiPackStep.Wait -> step.pack to inFlight.getValue(step.requestId)
                    is FfiPackStep.Pause -> step.pack to pause(step.waitMs)
                }
            }
            emit(pack)
            awaited?.join()
        } while (awaited != null)
    }.distinctUntilChanged()

    fun launch(block: suspend () -> Unit): Job = scope.launch { block() }

    fun close(): Job = CoroutineScope(worker + logFailure).launch {
        if (closed) return@launch
        closed = true
        scope.cancel()
        waiting.values.toList().forEach { it.completeExceptionally(ScopeCacheException.Closed()) }
        watches.values.forEach { it.close() }
        engine.use { it.shutDown(now()) }
        listener.finish()
    }

    /** Null once the cache is closed. */
    private suspend fun poll(watch: ULong): List<FfiAnswer>? = withContext(worker) {
        try {
            finish(enter { poll(watch, it) }).also { choresDue.trySend(Unit) }
        } catch (_: ScopeCacheException.Closed) {
            null
        }
    }

    private suspend fun finish(first: FfiStep): List<FfiAnswer> {
        var step = first
        while (true) {
            val ticket = when (step) {
                is FfiStep.Done -> return step.answers
                is FfiStep.Fetch -> step.ticket.also { send(step.request) }
                is FfiStep.Wait -> step.ticket
            }
            awaitReady(ticket)
            step = enter { resume(ticket, it) }
        }
    }

    /** Suspends until chores list [ticket] as ready. If it throws, the ticket has been given up. */
    private suspend fun awaitReady(ticket: ULong) {
        val ready = CompletableDeferred<Unit>().also { waiting[ticket] = it }
        choresDue.trySend(Unit)
        try {
            ready.await()
        } catch (failure: Exception) {
            enterOrLog { cancel(ticket, it) }
            throw failure
        } finally {
            waiting.remove(ticket)
            // A batch that ends, or is given up, may leave room for the requests of others.
            choresDue.trySend(Unit)
        }
    }

    /** Ends early if the cache is closed. */
    private fun pause(ms: Long): Job = scope.launch { delay(ms) }

    /** The request belongs to the cache, not to a caller: others may come to wait for it, and it still teaches. */
    private fun send(request: FfiRequest): Job = scope
        .launch {
            val outcome = exchange.outcomeOf(request)
            inFlight.remove(request.id)
            // One that cannot cross to the engine, for a broken string, must still end the request.
            enterOrLog { deliver(request.id, outcome, it) }
                ?: enterOrLog { deliver(request.id, FfiOutcome.Failed("the reply could not be passed on"), it) }
            choresDue.trySend(Unit)
        }.also { inFlight[request.id] = it }

    private suspend fun doChores() {
        while (true) {
            val chores = enterOrLog { chores(it) }
            if (chores == null) failWaitingQueries()
            chores?.requests?.forEach(::send)
            chores?.readyTickets?.forEach { waiting[it]?.complete(Unit) }
            chores?.dueWatches?.forEach { watches[it]?.trySend(Unit) }
            // Never zero, which would not suspend and so would starve every other call.
            withTimeoutOrNull(chores?.nextInMs?.coerceAtLeast(1) ?: Long.MAX_VALUE) { choresDue.receive() }
        }
    }

    /** Only chores can wake a query, so after they have failed it would wait for ever. */
    private fun failWaitingQueries() = waiting.values.toList().forEach {
        it.completeExceptionally(ScopeCacheException.Internal("the query was lost when background work failed"))
    }

    private fun <T> enter(block: FfiCache.(FfiNow) -> T): T {
        if (closed) throw ScopeCacheException.Closed()
        return translatingErrors { engine.block(now()) }
    }

    private fun <T> enterOrLog(block: FfiCache.(FfiNow) -> T): T? = try {
        if (closed) null else enter(block)
    } catch (failure: Exception) {
        listener.failed(failure)
        null
    }

    private fun now() = FfiNow(clock.wallMillis(), clock.uptimeMillis())

    companion object {
        suspend fun open(file: File?, backends: List<Backend>, budget: ByteSize, options: Options): Driver {
            val chosen = options.chosen
            if (!chosen.timeout.isPositive()) throw ScopeCacheException.InvalidArgument("timeout is not above zero")
            val exchange = Exchange(backends, chosen.transport, chosen.timeout)
            var opened: Driver? = null
            try {
                return withContext(worker) {
                    val driver = translatingErrors { Driver(file, chosen.toFfi(backends, budget), chosen, exchange) }
                    opened = driver
                    driver.apply { launch(::doChores) }
                }
            } catch (cancelled: CancellationException) {
                // The caller will never get the cache, so nobody else could release its file.
                opened?.close()
                throw cancelled
            }
        }
    }
}
