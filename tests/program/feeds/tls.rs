//! Uploads and MQTT over TLS, with a certificate authority that is made for each test.

use std::{
    net::{TcpListener, TcpStream},
    sync::Arc,
};

use rcgen::{BasicConstraints, Certificate, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::{ServerConfig, ServerConnection, StreamOwned, pki_types::PrivatePkcs8KeyDer};

use super::{mock::*, mock_broker::MockBroker, *};
use crate::harness::{interrupt, read_until};

const LOOPBACK: &str = "127.0.0.1";

pub struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    pub fn new(name: &str) -> Self {
        let mut parameters = CertificateParams::default();
        parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        parameters.distinguished_name.push(DnType::CommonName, name);
        Self(CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap())
    }

    fn issue(&self, host: &str) -> (Certificate, KeyPair) {
        let key = KeyPair::generate().unwrap();
        let certificate = CertificateParams::new([host.to_owned()]).unwrap().signed_by(&key, &self.0).unwrap();
        (certificate, key)
    }

    /// Writes ca.pem, and server.pem and server.key for `host`.
    pub fn write_files(&self, desk: &Desk, host: &str) {
        let (certificate, key) = self.issue(host);
        desk.write("ca.pem", self.0.pem());
        desk.write("server.pem", certificate.pem());
        desk.write("server.key", key.serialize_pem());
    }

    /// Answers a connection as `host`.
    fn acceptor(&self, host: &str) -> impl Fn(TcpStream) -> StreamOwned<ServerConnection, TcpStream> + use<> {
        let (certificate, key) = self.issue(host);
        let key = PrivatePkcs8KeyDer::from(key.serialize_der());

        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let builder = ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions().unwrap();
        let config = builder.with_no_client_auth().with_single_cert(vec![certificate.der().clone()], key.into());
        let config = Arc::new(config.unwrap());
        move |stream| StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), stream)
    }
}

/// A desk with a call, an authority in home/ca.pem, and another in other.pem.
fn desk_with_authorities() -> (Desk, Authority) {
    let desk = desk_with_a_call();
    let home = Authority::new("Home");
    std::fs::create_dir(desk.path("home")).unwrap();
    desk.write("home/ca.pem", home.0.pem());
    desk.write("other.pem", Authority::new("Other").0.pem());
    (desk, home)
}

/// Decodes the call with these `flags`, and with only this one of the variables that name roots.
fn decode(desk: &Desk, flags: &str, (variable, path): (&str, &str)) -> Command {
    let mut command = keyed(desk, &format!("decode call.cf32 {flags} {PATIENT}"));
    command.env_remove("SSL_CERT_FILE").env_remove("SSL_CERT_DIR").env(variable, path);
    command
}

/// Runs until a feed has failed once, and returns the log so far.
fn first_failure(mut command: Command) -> String {
    let mut child = command.spawn().unwrap();
    let log = read_until(child.stderr.as_mut().unwrap(), "trying again");
    assert!(interrupt(child, "INT").succeeded);
    log
}

#[test]
fn a_call_is_uploaded_to_a_server_with_its_own_authority() {
    let (desk, home) = desk_with_authorities();
    for roots in [("SSL_CERT_FILE", "home/ca.pem"), ("SSL_CERT_DIR", "home")] {
        let server = Mock::serving("https", home.acceptor(LOOPBACK), |_| imported());
        let run = succeed(&mut decode(&desk, &format!("--json --rdio {}", server.url), roots));

        let recording = desk.path(run.events("call")[0]["audio"].as_str().unwrap());
        assert!(server.requests()[0].part("audio").1 == std::fs::read(recording).unwrap());
        assert!(desk.files("calls", "upload").is_empty());
    }
}

#[test]
fn an_untrusted_server_gets_nothing_until_its_authority_is_named() {
    let (desk, home) = desk_with_authorities();
    let server = Mock::serving("https", home.acceptor(LOOPBACK), |_| imported());
    let flags = format!("--rdio {}", server.url);

    let log = first_failure(decode(&desk, &flags, ("SSL_CERT_FILE", "other.pem")));
    assert!(log.contains("is not trusted") && log.contains("name it in SSL_CERT_FILE"), "{log}");
    assert_eq!(desk.files("calls", "upload").len(), 1);
    assert!(server.requests().is_empty());

    succeed(&mut decode(&desk, &flags, ("SSL_CERT_FILE", "home/ca.pem")));
    assert_eq!(server.requests().len(), 2);
}

#[test]
fn roots_that_cannot_be_read_are_reported_and_let_no_stranger_in() {
    let (desk, home) = desk_with_authorities();
    let server = Mock::serving("https", home.acceptor(LOOPBACK), |_| imported());

    let log = first_failure(decode(&desk, &format!("--rdio {}", server.url), ("SSL_CERT_FILE", "missing.pem")));
    assert!(log.contains("missing.pem") && log.contains("is not trusted"), "{log}");
    assert!(server.requests().is_empty());
}

#[test]
fn a_certificate_for_another_host_is_refused() {
    let (desk, home) = desk_with_authorities();
    let server = Mock::serving("https", home.acceptor("scanner.invalid"), |_| imported());

    let log = first_failure(decode(&desk, &format!("--rdio {}", server.url), ("SSL_CERT_FILE", "home/ca.pem")));
    assert!(log.contains("is for another name"), "{log}");
    assert!(server.requests().is_empty());
}

#[test]
fn a_broker_gets_events_over_tls_only_if_it_is_trusted() {
    let (desk, home) = desk_with_authorities();
    let listener = TcpListener::bind((LOOPBACK, 0)).unwrap();
    let flags = format!("--mqtt mqtts://me:{KEY}@{} --mqtt-name r", listener.local_addr().unwrap());
    let broker = MockBroker::serving(listener, home.acceptor(LOOPBACK));

    let log = first_failure(decode(&desk, &flags, ("SSL_CERT_FILE", "other.pem")));
    assert!(log.contains("is not trusted") && log.contains("name it in SSL_CERT_FILE"), "{log}");
    assert!(broker.payloads("").is_empty());

    succeed(&mut decode(&desk, &flags, ("SSL_CERT_FILE", "home/ca.pem")));
    assert_eq!(broker.payloads("p25flow/r/status"), ["online", "offline"]);
    assert!(broker.payloads("p25flow/r/p25/call").iter().any(|payload| payload.contains(r#""type":"call""#)));
}
