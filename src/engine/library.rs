//! Theories: where their texts come from, and the results of checking each one once.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{Limits, Replay, Report, Session};
use crate::logic::Name;
use crate::order::TreeMap;
use crate::syntax::tree::{Statement, Theory};
use crate::syntax::{Reader, Scope, Source, did_you_mean};

/// The name and the text of each theory in the binary.
pub const BUILT_IN_THEORIES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/theories.rs"));

/// What stands before the name of a built-in theory where a file would have its folder.
pub const BUILT_IN_FOLDER: &str = "<built-in>/";

/// The longest chain of imports.
const MAX_IMPORT_DEPTH: usize = 200;

/// The engine's only way to files.
pub trait Loader: Sync {
    /// The one name of the file that `path` stands for in the text called `importer`.
    fn locate(&self, importer: &str, path: &str) -> Result<String, String>;

    /// The text of a file that [`Loader::locate`] named.
    fn read(&self, file: &str) -> Result<String, String>;
}

/// A theory, and the names that its ports are to have.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Instance {
    pub file: String,
    pub renaming: TreeMap<Name, Name>,
}

/// A checked theory.
pub struct Module {
    /// The state at its end.
    pub session: Session,
    /// What came of its statements.
    pub reports: Vec<Report>,
}

/// What is known of a theory before it is checked.
struct Outline {
    source: Arc<Source>,
    imports: Vec<String>,
    declared_links: Option<usize>,
}

/// Values that are each computed once, by the first thread to ask.
struct Memo<K, V>(Mutex<TreeMap<K, Arc<OnceLock<V>>>>);

impl<K: Ord, V: Clone> Memo<K, V> {
    fn get(&self, key: K, compute: impl FnOnce() -> V) -> V {
        let mut cells = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let cell = cells.entry(key).or_default().clone();
        drop(cells);
        cell.get_or_init(compute).clone()
    }
}

/// What sessions share: the limits, the loader and the checked theories. It never reads a file twice.
pub struct Library<'a> {
    loader: &'a dyn Loader,
    accesses: AtomicUsize,
    limits: Limits,
    pub(super) is_attentive: bool,
    outlines: Memo<String, Result<Arc<Outline>, String>>,
    modules: Memo<(Instance, usize), Arc<Module>>,
}

impl<'a> Library<'a> {
    /// A library that has read nothing yet.
    pub fn new(loader: &'a dyn Loader, limits: Limits) -> Self {
        Library {
            loader,
            accesses: AtomicUsize::new(0),
            limits,
            is_attentive: false,
            outlines: Memo(Mutex::default()),
            modules: Memo(Mutex::default()),
        }
    }

    /// This library for a user who waits on each tactic, and so is told at once of a false goal.
    pub fn attentive(self) -> Self {
        Library {
            is_attentive: true,
            ..self
        }
    }

    /// The bounds on each statement.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// How often it has asked its loader.
    pub(super) fn accesses(&self) -> usize {
        self.accesses.load(Ordering::Relaxed)
    }

    fn loader(&self) -> &dyn Loader {
        self.accesses.fetch_add(1, Ordering::Relaxed);
        self.loader
    }

    /// The file that `theory` stands for in the text called `importer`.
    pub(super) fn locate(&self, importer: &str, theory: &Theory) -> Result<String, String> {
        let name = match theory {
            Theory::BuiltIn(name) => name.name.as_str(),
            Theory::File(path, _) if importer.starts_with(BUILT_IN_FOLDER) => {
                path.trim_end_matches(".theory")
            }
            Theory::File(path, _) => return self.loader().locate(importer, path),
        };
        let names = || BUILT_IN_THEORIES.iter().map(|(name, _)| *name);
        if names().any(|known| known == name) {
            return Ok(format!("{BUILT_IN_FOLDER}{name}"));
        }
        let advice = did_you_mean(name, names()).unwrap_or_else(|| {
            let known = names().collect::<Vec<_>>().join(", ");
            format!("there are {known}, and a file is imported as `import \"{name}.theory\";`")
        });
        Err(format!("no theory `{name}` is built in; {advice}"))
    }

    /// The file that `path` stands for in the text called `importer`.
    pub(super) fn read(&self, importer: &str, path: &str) -> Result<Source, String> {
        let file = self.loader().locate(importer, path)?;
        Ok(Source::new(&file, self.loader().read(&file)?))
    }

    /// The theory in `file`, checked on its own.
    pub fn check(&self, file: &str) -> Result<Arc<Module>, String> {
        let instance = Instance {
            file: file.to_owned(),
            renaming: TreeMap::new(),
        };
        self.load(&instance, Scope::default().links())
    }

    /// `instance`, checked with this many links unless it declares its own.
    pub(super) fn load(&self, instance: &Instance, links: usize) -> Result<Arc<Module>, String> {
        let outline = self.outline(&instance.file)?;
        // With no cycle ahead, no thread can come to wait for a theory that waits for its own.
        self.height(&instance.file, &mut Vec::new(), &mut TreeMap::new())?;
        let links = outline.declared_links.unwrap_or(links);
        Ok(self.modules.get((instance.clone(), links), || {
            let renaming = instance.renaming.clone().into_iter().collect();
            let start = Session::in_scope(Scope::for_import(links, renaming));
            let mut replay = Replay::resuming(start, self, &outline.source);
            let reports = replay.by_ref().filter(Report::has_news).collect();
            Arc::new(Module {
                session: replay.into_session(),
                reports,
            })
        }))
    }

    /// The text of a theory that [`Library::locate`] named.
    pub(super) fn source(&self, file: &str) -> Result<Arc<Source>, String> {
        Ok(self.outline(file)?.source.clone())
    }

    fn outline(&self, file: &str) -> Result<Arc<Outline>, String> {
        self.outlines.get(file.to_owned(), || {
            let built_in = file.strip_prefix(BUILT_IN_FOLDER);
            let text = match BUILT_IN_THEORIES
                .iter()
                .find(|(name, _)| Some(*name) == built_in)
            {
                Some((_, text)) => (*text).to_owned(),
                None => self.loader().read(file)?,
            };
            let (mut imports, mut declared_links) = (Vec::new(), None);
            for statement in Reader::new(&text).filter_map(|sentence| sentence.statement.ok()) {
                match statement {
                    Statement::Import(import) => imports.extend(self.locate(file, &import.theory)),
                    Statement::Links(links) => {
                        declared_links = declared_links.or(Some(links.len()))
                    }
                    _ => {}
                }
            }
            let source = Arc::new(Source::new(file, text));
            Ok(Arc::new(Outline {
                source,
                imports,
                declared_links,
            }))
        })
    }

    /// The length of the longest chain of imports from `file`, which was reached along `path`.
    fn height(
        &self,
        file: &str,
        path: &mut Vec<String>,
        known: &mut TreeMap<String, usize>,
    ) -> Result<usize, String> {
        if let Some(first) = path.iter().position(|earlier| earlier == file) {
            return Err(format!(
                "the imports form a cycle: {} -> {file}",
                path[first..].join(" -> ")
            ));
        }
        let height = known.get(file).copied();
        if path.len() + height.unwrap_or(1) > MAX_IMPORT_DEPTH {
            return Err(format!(
                "imports are nested more than {MAX_IMPORT_DEPTH} deep"
            ));
        }
        if let Some(height) = height {
            return Ok(height);
        }
        path.push(file.to_owned());
        let mut height = 1;
        // A file that cannot be read is reported by the statement that imports it.
        for import in self
            .outline(file)
            .iter()
            .flat_map(|outline| &outline.imports)
        {
            height = height.max(1 + self.height(import, path, known)?);
        }
        path.pop();
        known.insert(file.to_owned(), height);
        Ok(height)
    }
}
