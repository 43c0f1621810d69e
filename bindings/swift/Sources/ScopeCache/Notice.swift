// What the cache tells an app about its file, its packs and its backends.

/// Trouble that the cache has survived. Answers are still right.
public struct Notice: Hashable, Sendable {
    /// What can happen. Later versions may add more.
    public struct Kind: Hashable, Sendable, CustomStringConvertible {
        /// The file cannot be used, so the cache goes on from memory.
        public static let fileUnusable = Kind(name: "fileUnusable")
        /// The file was damaged or deleted, and was started afresh. Any packs are gone.
        public static let fileReset = Kind(name: "fileReset")
        /// Part of the file was damaged, and that knowledge was forgotten.
        public static let blockDamaged = Kind(name: "blockDamaged")
        /// A pack lost some or all of its data: to damage, to a new data set on the server, or to the end of
        /// its backend's retention. Keep it again.
        public static let packLost = Kind(name: "packLost")
        /// An API has a limit that the app has not declared, or has declared wrongly. The cache works round it
        /// with more requests. ``Notice/setting`` says what to declare.
        public static let undeclaredLimit = Kind(name: "undeclaredLimit")
        /// Rows of a reply had no usable position, and were left out. It comes once for each backend while the
        /// cache is open.
        public static let rowsSkipped = Kind(name: "rowsSkipped")

        let name: String

        /// Its name.
        public var description: String { name }
    }

    /// What happened.
    public let kind: Kind
    /// The same for people.
    public let message: String
    /// The name of the pack that was lost.
    public let pack: String?
    /// The name of the backend that has an undeclared limit or sent the skipped rows.
    public let backend: String?
    /// The property of ``ApiLimits`` to declare, such as `maxMeters`.
    public let setting: String?
}
