// What the cache tells an app about its file and its packs.

internal import ScopeCacheFFI

/// Trouble that the cache has survived. Answers are still right.
public struct Notice: Hashable, Sendable {
    /// What can happen. Later versions may add more.
    public struct Kind: Hashable, Sendable, CustomStringConvertible {
        let ffi: FfiNoticeKind

        /// The file cannot be used, so the cache goes on from memory.
        public static let fileUnusable = Kind(ffi: .fileUnusable)
        /// The file was damaged or deleted, and was started afresh. Any packs are gone.
        public static let fileReset = Kind(ffi: .fileReset)
        /// Part of the file was damaged, and that knowledge was forgotten.
        public static let blockDamaged = Kind(ffi: .blockDamaged)
        /// A pack lost some or all of its data: to damage, to a new data set on the server, or to the end of
        /// its backend's retention. Keep it again.
        public static let packLost = Kind(ffi: .packLost)

        /// Its name.
        public var description: String { "\(ffi)" }
    }

    /// What happened.
    public let kind: Kind
    /// The same for people.
    public let message: String
    /// The name of the pack that was lost.
    public let pack: String?
}
