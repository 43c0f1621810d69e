//! The cache over ordinary APIs, which only search and have limits and habits of their own.

mod device;
pub mod matrix;
pub mod peers;
mod played;
mod scenes;
mod standards;
#[cfg(test)]
mod tests;
mod tiles;
mod world;
