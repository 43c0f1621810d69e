// The settings that few apps need to change.

/// The settings of a cache, beyond its file, first backend and budget.
public struct Options: Sendable {
    /// Sends the HTTP requests. Pass `URLSessionTransport(session)` to use the app's own session.
    public var transport: any Transport
    /// How long one request may take from start to end, also one to the app's own API.
    public var timeout: Duration
    /// Further backends, each for the collections and keys that it lists.
    public var backends: [Backend]
    /// How much to fetch beyond what a query needs.
    public var prefetch: PrefetchLevel
    /// After a reconnection, a restart or a missed report, call answers stale until a report is heard. It
    /// affects only data with a finite interval, from servers that send reports.
    public var strict: Bool
    /// The room for all packs together, on top of the budget.
    public var packBudget: ByteSize
    /// How much of the file may be held in memory between calls.
    public var memory: ByteSize
    /// What goes first when room is short.
    public var policy: Policy
    /// How scopes are stored.
    public var scopeStorage: ScopeStorage
    /// A fixed share of the room for regions, between 0 and 1. Without one the split adapts.
    public var regionShare: Double?
    /// The least level that is logged; nil for no log.
    public var logLevel: LogLevel?
    /// Where the log goes.
    public var logger: any CacheLogger
    /// Tells the time. Tests may replace it.
    public var clock: any CacheClock

    /// The defaults, with any of them changed.
    public init(
        transport: any Transport = URLSessionTransport(), timeout: Duration = .seconds(30),
        backends: [Backend] = [], prefetch: PrefetchLevel = .normal, strict: Bool = false,
        packBudget: ByteSize = .mebibytes(64), memory: ByteSize = .mebibytes(8), policy: Policy = .adaptive,
        scopeStorage: ScopeStorage = .adaptive,
        regionShare: Double? = nil, logLevel: LogLevel? = .warn, logger: any CacheLogger = SystemLogger(),
        clock: any CacheClock = SystemClock()
    ) {
        self.transport = transport
        self.timeout = timeout
        self.backends = backends
        self.prefetch = prefetch
        self.strict = strict
        self.packBudget = packBudget
        self.memory = memory
        self.policy = policy
        self.scopeStorage = scopeStorage
        self.regionShare = regionShare
        self.logLevel = logLevel
        self.logger = logger
        self.clock = clock
    }
}
