//! Muchkeys' secrets and its search order.

use crate::support::{Folder, SECRET};

fn store() -> Folder {
    let store = Folder::repository();
    store.write(".chamberlain.yml", "version: 1\ntrees:\n  - {layout: muchkeys, root: consul}\n");
    store
}

/// Writes a certificate and its private key into one file of the sandbox.
fn certificate(store: &Folder, path: &str) -> String {
    let request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=shop", "-keyout", "-"];
    let place = store.outside(path).to_str().unwrap().to_owned();
    store.write(&place, store.exec("openssl", &request).ok().stdout);
    place
}

fn open(store: &Folder, path: &str, key: &str) -> String {
    store
        .exec("openssl", &["smime", "-decrypt", "-inform", "PEM", "-in", path, "-recip", key, "-inkey", key])
        .ok()
        .stdout
}

#[test]
fn openssl_opens_a_secured_key() {
    let store = store();
    let (shop, blog) = (certificate(&store, "home/.keys/shop.pem"), certificate(&store, "keys/blog.pem"));
    store.write("consul/shop/secrets/word", "hunter2\nü\n").write("consul/blog/secrets/word", SECRET);
    store.write("consul/shop/config/host", "one\n");
    store.run(&["secure", "--encryption-key", &blog]).ok().says("Encrypted shop.secrets.word").lacks(SECRET);
    assert_eq!(open(&store, "consul/shop/secrets/word", &shop), "hunter2\nü\n");
    assert_eq!(open(&store, "consul/blog/secrets/word", &blog), SECRET);
    assert_eq!(store.read("consul/shop/config/host"), "one\n");
    store.verify(&[]).finds(&[]);
    store.run(&["secure"]).ok().silently();
}

#[test]
fn it_needs_a_certificate_and_does_not_wrap_a_damaged_message() {
    let store = store();
    store.write("consul/shop/secrets/word", SECRET).write("consul/blog/secrets/word", SECRET);
    store.run(&["secure"]).exits(1).says("no certificate for shop").lacks(SECRET);
    let key = certificate(&store, "keys/any.pem");
    store.run(&["secure", "-n", "shop", "--encryption-key", &key]).ok();
    assert_eq!(store.read("consul/blog/secrets/word"), SECRET);
    let damaged = store.append("consul/shop/secrets/word", SECRET).read("consul/shop/secrets/word");
    store.run(&["secure", "-n", "shop", "--encryption-key", &key]).exits(1).says("damaged or not alone");
    assert_eq!(store.read("consul/shop/secrets/word"), damaged);
}
