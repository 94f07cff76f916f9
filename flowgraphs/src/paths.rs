//! Where a path really leads, and the files that come with it.

use std::{
    collections::BTreeSet,
    path::{Component, Path, PathBuf},
};

use anyhow::{Result, ensure};
use p25flow_blocks::{platform, text::read_text};

/// As many symbolic links as Linux follows in one path.
const MOST_LINKS: usize = 40;
/// A recorder's calls lie in `SYSTEM/YEAR/MONTH/DAY`.
const RECORDER_DEPTH: usize = 4;

/// The true path of `path`, which need not exist: links are followed, dangling ones too.
///
/// `None` if it is not [local](platform::local_path), if links go round, or if `..` leaves a folder that is missing, since making it would be a write of its own.
pub(crate) fn resolve(path: &Path) -> Option<PathBuf> {
    let mut links_left = MOST_LINKS;
    follow(PathBuf::new(), &platform::local_path(path)?, &mut links_left).map(|path| platform::fold_case(&path))
}

fn follow(mut reached: PathBuf, path: &Path, links_left: &mut usize) -> Option<PathBuf> {
    for step in path.components() {
        match step {
            Component::CurDir => {}
            Component::ParentDir if reached.is_dir() => _ = reached.pop(),
            Component::ParentDir => return None,
            Component::Prefix(_) => reached.push(step),
            Component::RootDir => reached = platform::true_spelling(&reached, step.as_ref()),
            Component::Normal(name) => match reached.join(name).read_link() {
                Ok(target) => {
                    *links_left = links_left.checked_sub(1)?;
                    reached = follow(reached, &target, links_left)?;
                }
                Err(_) => reached = platform::true_spelling(&reached, name.as_ref()),
            },
        }
    }
    Some(reached)
}

/// The true paths at and under which files may be read.
#[derive(Debug)]
pub(crate) struct Readable(pub(crate) BTreeSet<PathBuf>);

impl Readable {
    pub(crate) fn holds(&self, true_path: &Path) -> bool {
        true_path.ancestors().any(|place| self.0.contains(place))
    }

    pub(crate) fn require_flowgraph(&self, path: &Path) -> Result<()> {
        let name = path.display();
        ensure!(
            resolve(path).is_some_and(|path| self.holds(&path)),
            "{name} is outside the editor's working folder; copy it there"
        );
        // Reading a pipe would hold the editor up.
        ensure!(path.is_file() || !path.exists(), "{name} is not a plain file");
        Ok(())
    }
}

/// What else a block may open when it is given `path`: the rest of a SigMF recording.
pub(crate) fn side_files(path: &Path) -> Vec<PathBuf> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if !extension.starts_with("sigmf") {
        return Vec::new();
    }

    let partners = ["sigmf-meta", "sigmf-data", "SIGMF-META", "SIGMF-DATA"];
    let mut files = Vec::from(partners.map(|extension| path.with_extension(extension)));

    // Metadata can name another file of its folder as its data.
    if extension == "sigmf-meta"
        && path.is_file()
        && let Ok(metadata) = read_text(path)
    {
        let text = metadata.text.to_lowercase();
        let is_named = |file: &PathBuf| text.contains(&format!("{}\"", name_of(file).to_lowercase()));
        files.extend(entries(&path.with_file_name(".")).filter(is_named));
    }
    files
}

/// The links within a recorder's `folder` that it might write through.
pub(crate) fn recorder_links(folder: &Path) -> Vec<PathBuf> {
    let mut links = Vec::new();
    let mut waiting = vec![(folder.to_owned(), 1)];

    while let Some((folder, depth)) = waiting.pop() {
        for entry in entries(&folder) {
            let name = name_of(&entry);
            let is_on_the_way = match depth {
                1 => name.starts_with(".p25flow") || !name.contains('.'),
                _ => name.parse::<u16>().is_ok(),
            };
            if !is_on_the_way {
                continue;
            }

            if entry.is_symlink() {
                links.push(entry.clone());
            }
            if depth < RECORDER_DEPTH && entry.is_dir() {
                waiting.push((entry, depth + 1));
            }
        }
    }
    links
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    Path::new(".").join(folder).read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
