//! HTTP requests, and what their answers mean for a call.

use std::{io::Read, time::Duration};

use ureq::{
    Agent, Body,
    http::{Response, Uri},
    unversioned::multipart::{Form, Part},
};

use super::Failure;
use crate::outputs::feeds::tls;

const CONNECT_TIME: Duration = Duration::from_secs(10);
/// For an answer, once the call has been sent.
const ANSWER_TIME: Duration = Duration::from_secs(30);
/// For a whole request: a long call on a slow line.
const REQUEST_TIME: Duration = Duration::from_secs(300);
/// Bytes of an answer that are read.
const LONGEST_ANSWER: u64 = 16 << 10;

impl From<ureq::Error> for Failure {
    fn from(error: ureq::Error) -> Self {
        Self::Passing(match error {
            ureq::Error::Io(error) => tls::explain(&error),
            // The text would quote an address that is as good as a key.
            ureq::Error::BadUri(_) => "the address to upload to is not a URL".to_owned(),
            error => error.to_string(),
        })
    }
}

/// The file in a form. Its name is ours, since it goes into a header as it is.
pub(super) struct Attachment<'a> {
    pub(super) field: &'static str,
    pub(super) name: &'a str,
    pub(super) media_type: &'static str,
    pub(super) content: &'a [u8],
}

pub(super) struct Answer {
    status: u16,
    pub(super) text: String,
}

pub(super) struct Client(Agent);

impl Client {
    /// It follows no redirect, which would take the key to a server that the user has not named.
    pub(super) fn new() -> Self {
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .tls_config(tls::for_uploads())
            .user_agent(concat!("p25flow/", env!("CARGO_PKG_VERSION")))
            .timeout_resolve(Some(CONNECT_TIME))
            .timeout_connect(Some(CONNECT_TIME))
            .timeout_recv_response(Some(ANSWER_TIME))
            .timeout_recv_body(Some(ANSWER_TIME))
            .timeout_global(Some(REQUEST_TIME));
        Self(config.build().new_agent())
    }

    pub(super) fn post(&self, url: &Uri, fields: &[(&str, String)], file: Attachment) -> Result<Answer, Failure> {
        let form = fields.iter().fold(Form::new(), |form, (name, value)| form.text(name, value));
        let part = Part::bytes(file.content).file_name(file.name).mime_str(file.media_type)?;
        Answer::read(self.0.post(url).send(form.part(file.field, part))?)
    }

    pub(super) fn put(&self, url: &str, media_type: &str, content: &[u8]) -> Result<Answer, Failure> {
        Answer::read(self.0.put(url).content_type(media_type).send(content)?)
    }
}

impl Answer {
    fn read(response: Response<Body>) -> Result<Self, Failure> {
        let (status, mut text) = (response.status().as_u16(), Vec::new());
        response.into_body().into_reader().take(LONGEST_ANSWER).read_to_end(&mut text).map_err(ureq::Error::from)?;
        Ok(Self { status, text: String::from_utf8_lossy(&text).trim().to_owned() })
    }

    fn described(&self) -> String {
        format!("HTTP {} {}", self.status, self.text)
    }

    pub(super) fn refusal(&self) -> Failure {
        Failure::Refused(self.described())
    }

    /// The answer, if HTTP's own rules make it a success.
    pub(super) fn accepted(self) -> Result<Self, Failure> {
        // It is from a login portal, a proxy, or a server that shows its front page at every path.
        let is_web_page = ["<!doctype html", "<html"].iter().any(|tag| self.text.to_lowercase().starts_with(tag));

        match self.status {
            200..300 if is_web_page => {
                Err(Failure::Passing("a web page came in place of an answer, so check the URL".to_owned()))
            }
            200..300 => Ok(self),
            300..400 => Err(Failure::Refused(format!("HTTP {} redirects; give the final URL", self.status))),
            // No other answer to a call that is too long can be hoped for.
            413 => Err(Failure::Lasting(self.described())),
            404 | 408 | 425 | 429 => Err(Failure::Passing(self.described())),
            400..500 if !is_web_page => Err(self.refusal()),
            _ => Err(Failure::Passing(self.described())),
        }
    }
}
