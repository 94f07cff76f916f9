//! Forms from the registry, and the fence around a user's own types.

use std::{collections::BTreeMap, path::PathBuf};

use p25flow::{
    blocks::flow::Head,
    flowgraphs::{Access, BlockType, Fence, Hertz, Registry},
};
use serde::{Deserialize, Serialize};

use super::*;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Shape {
    Round,
    VeryFlat,
}

#[derive(Serialize, Deserialize)]
struct Log {
    title: String,
    file: Option<PathBuf>,
}

fn own_type(name: &'static str) -> BlockType {
    BlockType::new(name, "One's own.", |_| Ok(Head::new(1)))
}

#[test]
fn a_users_type_gets_its_form_from_its_parameters_types() {
    let mut registry = Registry::builtin();
    registry.add(
        own_type("mine")
            .parameter("level", 3.0, "")
            .live()
            .bounded("count", 2u8, 1..=9, "")
            .parameter("on", true, "")
            .required::<String>("title", "")
            .parameter("shape", Shape::Round, "")
            .optional::<PathBuf>("file", "")
            .optional::<Hertz>("shift", "")
            .optional::<Vec<u8>>("taps", "")
            .optional::<BTreeMap<String, u8>>("more", ""),
    );

    let form = json!(registry.forms().last());
    let fields = form["parameters"].as_array().unwrap();
    let kinds: Vec<&Value> = fields.iter().map(|field| &field["kind"]).collect();
    assert_eq!(kinds, ["number", "integer", "boolean", "text", "choice", "path", "frequency", "list", "table"]);
    assert_eq!(form["group"], "Your own");
    assert_eq!(fields[0]["slider"], json!([0.0, 6.0]));
    assert_eq!(fields[1]["range"], json!([1.0, 9.0]));
    assert_eq!(fields[3]["required"], true);
    assert_eq!(fields[4]["choices"], json!(["round", "very_flat"]));
}

#[test]
fn every_live_number_has_a_slider_around_its_default() {
    let desk = new_desk();
    let types = Editor::on(&desk, TONE).get("types");
    assert_eq!(types["files"][0]["type"], "shipped:receiver");

    let mut live = BTreeMap::new();
    for form in types["types"].as_array().unwrap() {
        for field in form["parameters"].as_array().unwrap().iter().filter(|field| field["live"] == true) {
            live.insert(format!("{}.{}", form["name"].as_str().unwrap(), field["name"].as_str().unwrap()), field);
        }
    }
    for (name, field) in live.iter().filter(|(_, field)| field["default"].is_number()) {
        let [least, most]: [f64; 2] = serde_json::from_value(field["slider"].clone()).unwrap();
        assert!((least..=most).contains(&field["default"].as_f64().unwrap()) && most - least < 1e5, "{name}");
    }
    assert_eq!(live["noise.ebn0_db"]["slider"], json!([0.0, 20.0]));
    assert_eq!(live["golay.decision"]["choices"], json!(["soft", "hard"]));
}

#[test]
fn a_users_paths_defaults_addresses_and_commands_are_fenced() {
    let desk = new_desk();
    let [named, other] = ["named", "other"].map(|name| desk.path(name).display().to_string());

    let mut registry = Registry::builtin();
    registry.add(own_type("script").runs_commands().optional::<String>("code", ""));
    registry.add(own_type("cache").parameter("folder", desk.path("cache"), ""));
    registry.add(
        own_type("mine")
            .optional::<PathBuf>("model", "")
            .optional::<Vec<Log>>("logs", "")
            .optional::<String>("server", "")
            .access(Access::Address),
    );

    let text = |blocks: &str| format!("version = 1\nconnect = []\n[blocks]\n{blocks}\n");
    let opened = format!("mine = {{ model = '{named}' }}\nscript = {{ code = 'a' }}");
    let fence = Fence::new(&desk.path("graph.toml"), &text(&opened), &registry).unwrap();

    let cases = [
        (opened.clone(), false),
        (format!("mine = {{ logs = [{{ title = '{other}', file = 'here.log' }}] }}"), false),
        (format!("mine = {{ logs = [{{ title = 'a', file = '{other}' }}] }}"), true),
        (format!("mine = {{ logs = [{{ title = 'a', file = '{named}' }}] }}"), true),
        (format!("mine = {{ model = '{other}' }}"), true),
        (format!("tap = {{ path = '{named}' }}"), true),
        ("mine = { server = 'somewhere' }".to_owned(), true),
        ("cache = {}".to_owned(), true),
        ("script = { code = 'b' }".to_owned(), true),
    ];
    for (blocks, is_refused) in cases {
        let refusal = fence.examine(&text(&blocks), &registry).refusal;
        assert_eq!(refusal.is_some(), is_refused, "{blocks}: {refusal:?}");
    }
}
