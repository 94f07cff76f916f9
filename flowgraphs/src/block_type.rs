//! Describing a kind of block, so that a file can name it.

use std::{any::TypeId, fmt, ops::RangeInclusive, sync::Arc};

use anyhow::Result;
use futuresdr::runtime::{__private::KernelInterface, BlockId, dev::Kernel};
use p25flow_blocks::StageBlock;
use p25flow_core::stream::Stage;
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    Parameters, Setup,
    value_kind::{self, Kind, number},
};

/// A stream port: its name, and the type of its items.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    pub(crate) name: String,
    pub(crate) item: &'static str,
    pub(crate) id: TypeId,
}

impl Port {
    /// A port called `name`, as the block's field is, whose items are `T`.
    pub fn of<T: 'static>(name: impl Into<String>) -> Self {
        let item = match std::any::type_name::<T>() {
            "u8" => "Dibit",
            complex if complex.ends_with("Complex<f32>") => "Complex32",
            path => path.rsplit("::").next().unwrap_or(path),
        };
        Self { name: name.into(), item, id: TypeId::of::<T>() }
    }
}

/// The stream ports of a block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ports {
    /// What it takes.
    pub inputs: Vec<Port>,
    /// What it gives.
    pub outputs: Vec<Port>,
}

type Check = Arc<dyn Fn(&toml::Value) -> Result<(), String> + Send + Sync>;
type ListPorts = Arc<dyn Fn(&Parameters, &mut Ports) -> Result<()> + Send + Sync>;
type Build = Arc<dyn Fn(&mut Setup) -> Result<BlockId> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Parameter {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    pub(crate) default: Option<toml::Value>,
    pub(crate) required: bool,
    /// Whether it can change while the block runs.
    pub(crate) live: bool,
    pub(crate) check: Check,
    pub(crate) kind: Kind,
    pub(crate) choices: &'static [&'static str],
    pub(crate) range: Option<[f64; 2]>,
    pub(crate) slider: Option<[f64; 2]>,
    pub(crate) access: Option<Access>,
}

/// What a block does with the place that a parameter names. See [`BlockType::access`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Access {
    /// It only reads that file.
    Read,
    /// It writes that file, or in that folder.
    Write,
    /// It connects to that address, or listens on it.
    Address,
}

/// A kind of block: its ports, its parameters, and how to make one.
///
/// ```
/// use futuresdr::{blocks::Head, num_complex::Complex32};
/// use p25flow_flowgraphs::{BlockType, Registry};
///
/// let mut registry = Registry::builtin();
/// registry.add(
///     BlockType::new("head", "Passes the first samples, then ends.", |setup| Ok(Head::<Complex32>::new(setup.get("count")?)))
///         .input::<Complex32>("input")
///         .output::<Complex32>("output")
///         .parameter("count", 48_000u64, "Samples to pass."),
/// );
/// ```
#[derive(Clone)]
pub struct BlockType {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    pub(crate) parameters: Vec<Parameter>,
    ports: Vec<ListPorts>,
    pub(crate) build: Build,
    /// Its heading in the editor's palette.
    pub(crate) group: &'static str,
    pub(crate) runs_commands: bool,
}

fn parse<T: DeserializeOwned>(value: &toml::Value) -> Result<T, String> {
    value.clone().try_into().map_err(|error: toml::de::Error| error.message().trim().to_owned())
}

impl BlockType {
    /// A type with no ports or parameters yet, whose blocks `make` makes.
    pub fn new<K>(
        name: &'static str,
        about: &'static str,
        make: impl Fn(&mut Setup) -> Result<K> + Send + Sync + 'static,
    ) -> Self
    where
        K: Kernel + KernelInterface + 'static,
    {
        Self::adding(name, about, move |setup| make(setup).and_then(|block| setup.add(block)))
    }

    /// The same, for one of this project's blocks.
    pub(crate) fn ours<K: KernelInterface>(
        name: &'static str,
        about: &'static str,
        make: impl Fn(&mut Setup) -> Result<K> + Send + Sync + 'static,
    ) -> Self {
        Self::adding(name, about, move |setup| make(setup).and_then(|block| setup.add_ours(block)))
    }

    /// The same, for a type whose Rust type depends on its parameters: `add` calls [`Setup::add`] itself.
    pub fn adding(
        name: &'static str,
        about: &'static str,
        add: impl Fn(&mut Setup) -> Result<BlockId> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name,
            about,
            parameters: Vec::new(),
            ports: Vec::new(),
            build: Arc::new(add),
            group: "Your own",
            runs_commands: false,
        }
    }

    /// A type of [`StageBlock`], whose ports are those of its stage.
    pub fn stage<S>(
        name: &'static str,
        about: &'static str,
        make: impl Fn(&mut Setup) -> Result<StageBlock<S>> + Send + Sync + 'static,
    ) -> Self
    where
        S: Stage<Input: futuresdr::runtime::dev::CpuSample, Output: futuresdr::runtime::dev::CpuSample>
            + Send
            + 'static,
    {
        Self::ours(name, about, make).input::<S::Input>("input").output::<S::Output>("output")
    }

    /// Adds a stream input.
    pub fn input<T: 'static>(self, name: &'static str) -> Self {
        self.ports(move |_, ports| {
            ports.inputs.push(Port::of::<T>(name));
            Ok(())
        })
    }

    /// Adds a stream output.
    pub fn output<T: 'static>(self, name: &'static str) -> Self {
        self.ports(move |_, ports| {
            ports.outputs.push(Port::of::<T>(name));
            Ok(())
        })
    }

    /// Adds ports that depend on the parameters.
    pub fn ports(mut self, list: impl Fn(&Parameters, &mut Ports) -> Result<()> + Send + Sync + 'static) -> Self {
        self.ports.push(Arc::new(list));
        self
    }

    /// Adds a parameter with a default. A file's value must deserialise as `T`.
    pub fn parameter<T: Serialize + DeserializeOwned>(
        self,
        name: &'static str,
        default: T,
        about: &'static str,
    ) -> Self {
        self.with(Parameter { default: toml::Value::try_from(default).ok(), ..Parameter::of::<T>(name, about) })
    }

    /// Adds a number that must lie in `range`.
    pub fn bounded<T>(self, name: &'static str, default: T, range: RangeInclusive<T>, about: &'static str) -> Self
    where
        T: Serialize + DeserializeOwned + PartialOrd + fmt::Display + Send + Sync + 'static,
    {
        let limits = number(range.start()).zip(number(range.end()));
        let check = move |value: &toml::Value| match range.contains(&parse(value)?) {
            true => Ok(()),
            false => Err(format!("{value} is out of range; give a value from {} to {}", range.start(), range.end())),
        };
        self.with(Parameter {
            default: toml::Value::try_from(default).ok(),
            check: Arc::new(check),
            range: limits.map(Into::into),
            ..Parameter::of::<T>(name, about)
        })
    }

    /// Adds a parameter that may be left out; read it with [`Parameters::optional`].
    pub fn optional<T: DeserializeOwned>(self, name: &'static str, about: &'static str) -> Self {
        self.with(Parameter::of::<T>(name, about))
    }

    /// Adds a parameter that must be given.
    pub fn required<T: DeserializeOwned>(self, name: &'static str, about: &'static str) -> Self {
        self.with(Parameter { required: true, ..Parameter::of::<T>(name, about) })
    }

    /// Says that the parameter added last can change while the block runs, through [`Controls`](crate::Controls).
    ///
    /// A [`Stage`] takes the change in its `adjust`. Any other block needs a message port `set`, like a
    /// [`StageBlock`]'s.
    pub fn live(self) -> Self {
        self.with_last(|parameter| parameter.live = true)
    }

    /// Gives the live number added last the span of its slider in the editor, where its whole range is too wide.
    pub fn slider(self, span: RangeInclusive<f64>) -> Self {
        self.with_last(|parameter| parameter.slider = Some([*span.start(), *span.end()]))
    }

    /// Says what the block does with the place that the parameter added last names, for the editor's
    /// [`Fence`](crate::Fence). Without this, a `PathBuf` is taken to be written, and a `String` to name no place.
    pub fn access(self, access: Access) -> Self {
        self.with_last(|parameter| parameter.access = Some(access))
    }

    /// Says that its blocks run commands or code that their parameters choose, so that the editor's page can neither
    /// add nor alter one.
    pub fn runs_commands(mut self) -> Self {
        self.runs_commands = true;
        self
    }

    fn with_last(mut self, change: impl FnOnce(&mut Parameter)) -> Self {
        if let Some(parameter) = self.parameters.last_mut() {
            change(parameter);
        }
        self
    }

    fn with(mut self, parameter: Parameter) -> Self {
        self.parameters.push(parameter);
        self
    }

    pub(crate) fn defaults(&self) -> Parameters {
        Parameters(
            self.parameters.iter().filter_map(|parameter| Some((parameter.name, parameter.default.clone()?))).collect(),
        )
    }

    pub(crate) fn ports_for(&self, parameters: &Parameters) -> Result<Ports> {
        let mut ports = Ports::default();
        self.ports.iter().try_for_each(|list| list(parameters, &mut ports)).map(|()| ports)
    }
}

impl Parameter {
    fn of<T: DeserializeOwned>(name: &'static str, about: &'static str) -> Self {
        let check: fn(&toml::Value) -> Result<(), String> = |value| parse::<T>(value).map(drop);
        let (kind, choices) = value_kind::of::<T>();
        Self {
            name,
            about,
            default: None,
            required: false,
            live: false,
            check: Arc::new(check),
            kind,
            choices,
            range: None,
            slider: None,
            access: None,
        }
    }
}
