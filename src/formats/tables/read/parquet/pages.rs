//! Pages whose values count no references.
//!
//! The crate gives each text as a `Bytes` that shares its page, at two atomic operations a value. That
//! was a quarter of the time to load LUBM. A static `Bytes` has no count, so a page is handed on as one,
//! and is kept here for as long as its column is read.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytes::Bytes;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::Result;

/// All columns of a row group keep at most so many bytes. Other pages are handed on as they are.
pub(super) const MOST_KEPT: usize = 24 << 20;

pub(super) struct KeptPages<R> {
    pages: R,
    kept: Vec<Bytes>,
    bytes_of_group: Arc<AtomicUsize>,
}

impl<R: PageReader> KeptPages<R> {
    /// # Safety
    ///
    /// No byte of a page that it gives may be read after it is dropped.
    pub unsafe fn new(pages: R, bytes_of_group: Arc<AtomicUsize>) -> Self {
        KeptPages {
            pages,
            kept: Vec::new(),
            bytes_of_group,
        }
    }

    fn keep(&mut self, mut page: Page) -> Page {
        let (Page::DataPage { buf, .. }
        | Page::DataPageV2 { buf, .. }
        | Page::DictionaryPage { buf, .. }) = &mut page;
        if self.bytes_of_group.load(Ordering::Relaxed) + buf.len() <= MOST_KEPT {
            self.bytes_of_group.fetch_add(buf.len(), Ordering::Relaxed);
            // SAFETY: the content of a `Bytes` never moves or changes, and this one stays in `kept`
            // for as long as the caller of `new` has promised to read it.
            let content: &'static [u8] = unsafe { &*std::ptr::from_ref(&buf[..]) };
            let owner = std::mem::replace(buf, Bytes::from_static(content));
            self.kept.push(owner);
        }
        page
    }
}

impl<R: PageReader> PageReader for KeptPages<R> {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        Ok(self.pages.get_next_page()?.map(|page| self.keep(page)))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn supports_deferred_dictionary(&self) -> bool {
        self.pages.supports_deferred_dictionary()
    }

    fn take_deferred_dictionary(&mut self) -> Result<Option<Page>> {
        let page = self.pages.take_deferred_dictionary()?;
        Ok(page.map(|page| self.keep(page)))
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}

impl<R: PageReader> Iterator for KeptPages<R> {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}
