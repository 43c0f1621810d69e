#![no_main]
libfuzzer_sys::fuzz_target!(|input: &[u8]| _ = scopecache_tests::fuzz::foreign::run(input));
