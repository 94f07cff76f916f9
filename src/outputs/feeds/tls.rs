//! The certificate authorities that the feeds trust, and what to say of a server that they do not.

use std::{
    io,
    sync::{Arc, LazyLock},
};

use anyhow::Result;
use rustls::{CertificateError, ClientConfig, RootCertStore, crypto::CryptoProvider, pki_types::CertificateDer};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

/// The system's roots, or those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name in their place.
static SYSTEM_ROOTS: LazyLock<Vec<CertificateDer<'static>>> = LazyLock::new(|| {
    let found = rustls_native_certs::load_native_certs();
    if let Some(error) = found.errors.first() {
        tracing::warn!("not every trusted certificate can be read: {error}; check SSL_CERT_FILE and SSL_CERT_DIR");
    }

    let is_usable = |root: &CertificateDer| RootCertStore::empty().add(root.clone()).is_ok();
    found.certs.into_iter().filter(is_usable).collect()
});

fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::aws_lc_rs::default_provider())
}

/// Trusts the system's roots, or the built-in ones if it has none.
pub(super) fn for_uploads() -> TlsConfig {
    let roots = if SYSTEM_ROOTS.is_empty() {
        RootCerts::WebPki
    } else {
        SYSTEM_ROOTS.iter().map(|root| Certificate::from_der(root)).into()
    };
    TlsConfig::builder().root_certs(roots).unversioned_rustls_crypto_provider(provider()).build()
}

/// Trusts the same roots as [`for_uploads`].
pub(super) fn for_mqtt() -> Result<Arc<ClientConfig>> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(SYSTEM_ROOTS.iter().cloned());
    if roots.is_empty() {
        roots.extend(webpki_roots::TLS_SERVER_ROOTS.iter().cloned());
    }

    let builder = ClientConfig::builder_with_provider(provider()).with_safe_default_protocol_versions()?;
    Ok(Arc::new(builder.with_root_certificates(roots).with_no_client_auth()))
}

/// The cause of a failed connection, and the fix if TLS was at fault.
pub(super) fn explain(error: &io::Error) -> String {
    let explanation = match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(rustls::Error::InvalidCertificate(fault)) => explain_certificate(fault),
        Some(rustls::Error::InvalidMessage(_)) => "it does not speak TLS, so check the URL's scheme and port",
        _ => return error.to_string(),
    };
    explanation.to_owned()
}

fn explain_certificate(fault: &CertificateError) -> &'static str {
    use CertificateError::*;

    match fault {
        UnknownIssuer | BadSignature => {
            "its certificate is not trusted, so add its CA to the system's roots or name it in SSL_CERT_FILE, and restart"
        }
        NotValidForName | NotValidForNameContext { .. } => {
            "its certificate is for another name, so write the host as the certificate's subjectAltName has it"
        }
        Expired | ExpiredContext { .. } | NotValidYet | NotValidYetContext { .. } => {
            "its certificate is not valid today, so renew it or set this computer's clock"
        }
        _ => {
            "its certificate is not fit for a server, so issue it one with CA:FALSE and name the issuer in SSL_CERT_FILE"
        }
    }
}
