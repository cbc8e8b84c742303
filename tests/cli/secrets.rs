//! The secret check on one settings file at a time.

use serde::Deserialize;

use crate::support::{Folder, SECRET, large_ciphertext, small_ciphertext};

#[derive(Deserialize)]
struct Case {
    name: String,
    text: String,
    #[serde(default)]
    policy: String,
    findings: Vec<(String, u64)>,
}

fn run_cases(cases: &str) {
    let cases: Vec<Case> = serde_yaml::from_str(cases).unwrap();
    let (shop, mut failures) = (Folder::new(), Vec::new());
    assert!(cases.len() > 20);
    for case in cases {
        shop.write(".chamberlain.yml", format!("version: 1\n{}", case.policy));
        shop.write(
            "settings.yml",
            case.text.replace("$SMALL", &small_ciphertext()).replace("$LARGE", &large_ciphertext()),
        );
        let report = shop.run(&["verify", "--format", "json"]).json();
        let place = |finding: &serde_json::Value| {
            (finding["rule"].as_str().unwrap().to_owned(), finding["line"].as_u64().unwrap_or(0))
        };
        let found: Vec<_> = report["findings"].as_array().unwrap().iter().map(place).collect();
        if found != case.findings {
            failures.push(format!("{}: found {found:?}, not {:?}", case.name, case.findings));
        }
        for format in ["human", "json", "sarif", "github"] {
            if shop.run(&["verify", "--format", format]).text().contains(SECRET) {
                failures.push(format!("{}: the {format} format shows the secret", case.name));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(!shop.has("ran.txt"), "ERB was run");
}

#[test]
fn the_contracts_cases_get_their_findings() {
    run_cases(include_str!("secret_cases.yml"));
}
