//! The registry as the editor's palette and forms show it.

use serde::Serialize;

pub use crate::value_kind::Kind;
use crate::{BlockType, Registry, block_type::Parameter, outline::Port, value_kind::number};

/// Half the span of a slider for a frequency that has neither a range nor a default other than 0.
const HERTZ_EACH_WAY: f64 = 12_500.0;

/// One type of block.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Form {
    /// The type's name.
    pub name: &'static str,
    /// What it does.
    pub about: &'static str,
    /// Its heading in a palette.
    pub group: &'static str,
    /// With the parameters at their defaults.
    pub inputs: Vec<Port>,
    /// The same.
    pub outputs: Vec<Port>,
    /// See [`BlockType::runs_commands`].
    pub runs_commands: bool,
    /// In the order that they were added.
    pub parameters: Vec<Field>,
}

/// One parameter.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Field {
    /// Its name.
    pub name: &'static str,
    /// What it is for.
    pub about: &'static str,
    /// What it takes.
    pub kind: Kind,
    /// For a choice, what there is to choose from.
    pub choices: &'static [&'static str],
    /// Its value if it is left out.
    pub default: Option<toml::Value>,
    /// Whether it must be given.
    pub required: bool,
    /// Whether it can change while the block runs.
    pub live: bool,
    /// The least and the most that it may be.
    pub range: Option<[f64; 2]>,
    /// For a live number, the ends of its slider.
    pub slider: Option<[f64; 2]>,
}

impl Registry {
    /// Each type, with what its parameters take.
    pub fn forms(&self) -> Vec<Form> {
        self.0.iter().map(form).collect()
    }
}

fn form(kind: &BlockType) -> Form {
    let ports = kind.ports_for(&kind.defaults()).unwrap_or_default();
    Form {
        name: kind.name,
        about: kind.about,
        group: kind.group,
        inputs: ports.inputs.iter().map(Port::from).collect(),
        outputs: ports.outputs.iter().map(Port::from).collect(),
        runs_commands: kind.runs_commands,
        parameters: kind.parameters.iter().map(field).collect(),
    }
}

fn field(parameter: &Parameter) -> Field {
    let slides = parameter.live && matches!(parameter.kind, Kind::Number | Kind::Integer | Kind::Frequency);
    Field {
        name: parameter.name,
        about: parameter.about,
        kind: parameter.kind,
        choices: parameter.choices,
        default: parameter.default.clone(),
        required: parameter.required,
        live: parameter.live,
        range: parameter.range,
        slider: slides.then(|| parameter.slider.or(parameter.range).or_else(|| guess_slider(parameter))).flatten(),
    }
}

/// From 0 to twice the default, or else around 0. A frequency with no default could be anywhere, and gets none.
fn guess_slider(parameter: &Parameter) -> Option<[f64; 2]> {
    let default = parameter.default.as_ref().and_then(number);
    match (default, parameter.kind) {
        (Some(default), _) if default != 0.0 => Some([(2.0 * default).min(0.0), (2.0 * default).max(0.0)]),
        (Some(_), Kind::Frequency) => Some([-HERTZ_EACH_WAY, HERTZ_EACH_WAY]),
        (None, Kind::Frequency) => None,
        _ if (parameter.check)(&(-10).into()).is_ok() => Some([-10.0, 10.0]),
        _ => Some([0.0, 10.0]),
    }
}
