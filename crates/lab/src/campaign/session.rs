//! What an executor works with: the campaign's locked folder, its manifest and its progress.

use std::fs::File;
use std::num::NonZeroUsize;

use super::folder::Folder;
use super::host::Host;
use super::manifest::Manifest;
use super::progress::Progress;

pub struct Session {
    pub folder: Folder,
    pub lock: File,
    pub manifest: Manifest,
    pub host: Host,
    pub jobs: Option<NonZeroUsize>,
    pub progress: Progress,
}
