//! The routes of calls, talkgroups and radios. docs/api.md describes them.

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Path, Query, Request, State},
    http::{HeaderValue, header},
    response::{IntoResponse, Response},
    routing::get,
};
use tower_http::services::ServeFile;

use super::{
    archive::Archive,
    directory::{Selection, Sort, Subject},
    history::Search,
    query::{Keys, Refusal},
    words,
};

const USUAL_ROWS: usize = 50;
const MOST_ROWS: usize = 500;
const WEEK_HOURS: u16 = 168;
const MOST_STEPS: u16 = 744;

type Context = State<Arc<Archive>>;
type Answer = Result<Response, Refusal>;

pub(super) fn router<S>(archive: Arc<Archive>) -> Router<S> {
    let mut router = Router::new()
        .route("/api/calls", get(calls))
        .route("/api/calls/{id}", get(call))
        .route("/api/calls/{id}/audio", get(audio))
        .route("/api/filters", get(filters))
        .route("/api/talkgroups.csv", get(unnamed_talkgroups))
        .route("/api/positions", get(positions));

    for (path, subject) in [("/api/talkgroups", Subject::Talkgroups), ("/api/radios", Subject::Radios)] {
        let page = move |archive, keys| page(archive, subject, keys);
        let single = move |archive, number, keys| single(archive, subject, number, keys);
        router = router.route(path, get(page)).route(&format!("{path}/{{number}}"), get(single));
    }
    router.with_state(archive)
}

/// Does `work` on another thread, since this one also serves the live audio.
async fn aside<T: Send + 'static>(work: impl FnOnce() -> anyhow::Result<T> + Send + 'static) -> Result<T, Refusal> {
    tokio::task::spawn_blocking(work).await.map_err(Into::into).flatten().map_err(Refusal::Unreadable)
}

fn json(answer: impl serde::Serialize) -> Response {
    Json(answer).into_response()
}

fn limit(keys: &Keys) -> Result<usize, Refusal> {
    Ok(keys.get("limit")?.unwrap_or(USUAL_ROWS).min(MOST_ROWS))
}

/// Has a browser save `response` under a harmless form of `name`.
fn attach(response: &mut Response, name: &str, extension: &str) {
    let disposition = format!("attachment; filename=\"{}.{extension}\"", words::plain(name));
    if let Ok(value) = HeaderValue::try_from(disposition) {
        response.headers_mut().insert(header::CONTENT_DISPOSITION, value);
    }
}

async fn calls(State(archive): Context, Query(keys): Query<Keys>) -> Answer {
    let after = keys.get("after")?;
    let search = Search {
        words: keys.text("q").unwrap_or_default(),
        system: keys.text("system"),
        talkgroup: keys.get("talkgroup")?,
        radio: keys.get("radio")?,
        frequency: keys.get("frequency")?,
        from_ms: keys.get("from")?,
        to_ms: keys.get("to")?,
        before: keys.get("before")?,
        after,
        oldest_first: keys.either("order", "oldest", "newest")?.unwrap_or(after.is_some()),
        limit: limit(&keys)?,
    };

    aside(move || archive.history.read(|reader| reader.calls(&search)).map(json)).await
}

async fn call(State(archive): Context, Path(id): Path<i64>) -> Answer {
    let call = aside(move || archive.history.read(|reader| reader.call(id))).await?;
    call.map(json).ok_or(Refusal::NotFound)
}

async fn audio(State(archive): Context, Path(id): Path<i64>, Query(keys): Query<Keys>, request: Request) -> Answer {
    let is_download = keys.flag("download")?;
    let audio = aside(move || archive.history.read(|reader| reader.audio(id))).await?;
    let (file, media_type) = audio.ok_or(Refusal::NotFound)?;

    let mut response = ServeFile::new(&file).try_call(request).await.map_err(|_| Refusal::NotFound)?.into_response();
    if !response.status().is_success() {
        return Ok(response);
    }

    response.headers_mut().insert(header::CONTENT_TYPE, HeaderValue::from_static(media_type));
    if is_download && let (Some(name), Some(extension)) = (file.file_stem(), file.extension()) {
        attach(&mut response, &name.to_string_lossy(), &extension.to_string_lossy());
    }
    Ok(response)
}

async fn filters(State(archive): Context, Query(keys): Query<Keys>) -> Answer {
    aside(move || archive.history.read(|reader| reader.filters(keys.text("system").as_deref())).map(json)).await
}

async fn page(State(archive): Context, subject: Subject, Query(keys): Query<Keys>) -> Answer {
    let sort = keys.get("sort")?.unwrap_or_default();
    let selection = Selection {
        system: keys.text("system"),
        words: keys.text("q").unwrap_or_default(),
        unnamed: keys.flag("unnamed")?,
        talkgroup: keys.get("talkgroup")?.filter(|_| subject == Subject::Radios),
        sort,
        ascending: keys.either("order", "asc", "desc")?.unwrap_or(matches!(sort, Sort::Name | Sort::Number)),
        offset: keys.get("offset")?.unwrap_or(0),
        limit: limit(&keys)?,
    };

    aside(move || archive.consult(|directory, reader| directory.page(reader, subject, &selection).map(json))).await
}

async fn single(
    State(archive): Context,
    subject: Subject,
    Path(number): Path<u32>,
    Query(keys): Query<Keys>,
) -> Answer {
    let system = keys.text("system");
    let hours = keys.get::<u32>("hours")?.unwrap_or(1).clamp(1, WEEK_HOURS.into());
    let count = keys.get::<usize>("steps")?.unwrap_or(WEEK_HOURS.into()).clamp(1, MOST_STEPS.into());

    let find = move || {
        archive.consult(|directory, reader| {
            let steps = reader.latest_steps(hours.into(), count)?;
            Ok(directory.single(reader, subject, system.as_deref(), number, steps)?.map(json))
        })
    };
    aside(find).await?.ok_or(Refusal::NotFound)
}

async fn positions(State(archive): Context, Query(keys): Query<Keys>) -> Answer {
    let system = keys.text("system");
    aside(move || archive.consult(|directory, _| Ok(json(directory.positions(system.as_deref()))))).await
}

async fn unnamed_talkgroups(State(archive): Context, Query(keys): Query<Keys>) -> Answer {
    let name = match keys.text("system") {
        Some(system) => format!("unnamed-talkgroups-{system}"),
        None => "unnamed-talkgroups".to_owned(),
    };
    let file = aside(move || archive.consult(|directory, _| directory.unnamed_talkgroups(keys.text("system")))).await?;

    let mut response = ([(header::CONTENT_TYPE, "text/csv; charset=utf-8")], file).into_response();
    attach(&mut response, &name, "csv");
    Ok(response)
}
