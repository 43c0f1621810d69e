//! How the bound on the files, 1.25 × the budget + 256 KiB, is shared out.
//!
//! | part | of the budget | plus |
//! | --- | --- | --- |
//! | the database | 1.125 | 64 KiB |
//! | the log before a checkpoint | 1/32 | 32 KiB |
//! | one transaction on top of that | 1/16 | 96 KiB |
//!
//! The rest is for the log's frame headers and for misjudging how many pages a transaction touches.
//! Pins may add twice their size to the database, which is more than a B-tree needs, so that they never
//! take the cache's pages.

/// Small pages waste little at small budgets, and let a transaction touch many blocks within the bound.
pub(super) const PAGE_BYTES: u64 = 1024;

/// The pages that writing one block may touch besides its own: neighbours, parents and the index.
pub(super) const WRITE_OVERHEAD_BYTES: u64 = 8 * PAGE_BYTES;

#[derive(Debug, Clone, Copy)]
pub(crate) struct FileLimits {
    cache_bytes: u64,
    pub(super) checkpoint_bytes: u64,
    pub(super) transaction_bytes: u64,
}

impl FileLimits {
    pub fn for_budget(budget_bytes: u64) -> Self {
        // SQLite counts pages in 32 bits.
        let budget_bytes = budget_bytes.min(1 << 40);
        Self {
            cache_bytes: budget_bytes + budget_bytes / 8 + (64 << 10),
            checkpoint_bytes: (budget_bytes / 32 + (32 << 10)).min(2 << 20),
            transaction_bytes: (budget_bytes / 16 + (96 << 10)).min(32 << 20),
        }
    }

    pub(super) fn database_bytes(self, pinned_bytes: u64) -> u64 {
        self.cache_bytes + 2 * pinned_bytes.min(1 << 39)
    }

    /// A block must fit in one transaction.
    pub fn largest_block_bytes(self) -> u64 {
        self.transaction_bytes - WRITE_OVERHEAD_BYTES
    }
}
