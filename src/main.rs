fn main() -> std::process::ExitCode {
    chamberlain::__main()
}
