fn main() {
    println!("cargo:rerun-if-changed=layout.x");
    println!("cargo:rustc-link-search={}", env!("CARGO_MANIFEST_DIR"));
    println!("cargo:rustc-link-arg=-Tlayout.x");
    println!("cargo:rustc-link-arg=--nmagic");
}
