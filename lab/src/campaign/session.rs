//! What an executor works with.

use std::fs::File;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::folder::Folder;
use super::manifest::Manifest;
use super::progress::Progress;

pub struct Session {
    pub folder: Folder,
    pub lock: File,
    pub manifest: Manifest,
    pub program: PathBuf,
    pub jobs: Option<NonZeroUsize>,
    pub progress: Progress,
}
