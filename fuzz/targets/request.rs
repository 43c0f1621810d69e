#![no_main]
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    scopecache_tests::fuzz::request::run(input);
});
