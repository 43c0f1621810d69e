//! URLs below a backend's own. Each starts with the very scheme and authority that the app gave, so no link,
//! redirect or name can lead its credentials elsewhere. A full URL parser would add more than a megabyte.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, PercentEncode, utf8_percent_encode};

use crate::model::Backend;

const TEXT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// What cannot stand in a path or a query. Escapes and separators stay as they are.
const UNFIT: &AsciiSet = &TEXT
    .remove(b'%')
    .remove(b'/')
    .remove(b'?')
    .remove(b'&')
    .remove(b'=')
    .remove(b'+')
    .remove(b',')
    .remove(b':')
    .remove(b';')
    .remove(b'@');

/// Any text as one path segment or one query value.
pub(super) fn escaped(text: &str) -> PercentEncode<'_> {
    utf8_percent_encode(text, TEXT)
}

/// A path or a query that somebody wrote, with the characters escaped that cannot stand in one.
pub(super) fn escape_unfit(text: &str) -> PercentEncode<'_> {
    utf8_percent_encode(text, UNFIT)
}

pub(super) fn has_parameter(query: &str, name: &str) -> bool {
    query.split('&').any(|pair| pair.split('=').next() == Some(name))
}

/// An absolute URL in its parts.
#[derive(Debug, Clone, Copy)]
pub(super) struct Endpoint<'a> {
    scheme: &'a str,
    authority: &'a str,
    pub path: &'a str,
    pub query: &'a str,
}

impl<'a> Endpoint<'a> {
    pub fn new(url: &'a str) -> Self {
        let (url, query) = url.split_once('?').unwrap_or((url, ""));
        let (scheme, rest) = url.split_once("://").unwrap_or(("", url));
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        Self { scheme, authority, path, query }
    }

    pub fn of(backend: &'a Backend) -> Self {
        Self::new(backend.url.as_deref().unwrap_or_default())
    }

    /// The URL of `path`, which is empty or starts with a slash, below this one's.
    pub fn url(self, path: &str, query: &str) -> String {
        let own = if path.is_empty() { self.path } else { self.path.trim_end_matches('/') };
        self.at(&format!("{own}{path}"), query)
    }

    /// This endpoint's own parameters, such as an API key, go with every request.
    fn at(self, path: &str, query: &str) -> String {
        let is_missing = |pair: &&str| !has_parameter(query, pair.split('=').next().unwrap_or_default());
        let pairs = [query].into_iter().chain(self.query.split('&').filter(is_missing));
        let query = pairs.filter(|pair| !pair.is_empty()).collect::<Vec<_>>().join("&");
        let path = if path.is_empty() { "/" } else { path };
        format!(
            "{}://{}{path}{}{query}",
            self.scheme,
            self.authority,
            if query.is_empty() { "" } else { "?" }
        )
    }

    /// `url`, which is on the same origin, with those of this URL's parameters that it lacks.
    pub fn complete(self, url: &str) -> String {
        let url = Endpoint::new(url);
        self.at(url.path, url.query)
    }

    /// Where `link` leads from the page at `page_url`, unless that is another origin.
    pub fn follow(self, page_url: &str, link: &str) -> Option<String> {
        let link = link.trim().split('#').next().unwrap_or_default();
        let (page, (path, query)) = (Endpoint::new(page_url), link.split_once('?').unwrap_or((link, "")));
        let with_scheme;
        let path = if path.starts_with("//") || path.split('/').next().is_some_and(|head| head.contains(':'))
        {
            with_scheme = if path.starts_with('/') { format!("{}:{path}", self.scheme) } else { path.into() };
            Some(Endpoint::new(&with_scheme)).filter(|other| other.origin() == self.origin())?.path.to_owned()
        } else if path.is_empty() {
            page.path.to_owned()
        } else if path.starts_with('/') {
            path.to_owned()
        } else {
            format!("{}/{path}", page.path.rsplit_once('/').map_or("", |(folder, _)| folder))
        };
        Some(self.at(&escape_unfit(&path).to_string(), &escape_unfit(query).to_string()))
    }

    fn origin(self) -> String {
        let host = self.authority.rsplit('@').next().unwrap_or_default();
        let default_port = if self.scheme.eq_ignore_ascii_case("https") { ":443" } else { ":80" };
        format!("{}://{}", self.scheme, host.strip_suffix(default_port).unwrap_or(host)).to_ascii_lowercase()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_path_goes_before_the_base_urls_query() {
        let url = |base| Endpoint::new(base).url("/v1/query", "");
        assert_eq!(url("http://127.0.0.1:1/api/"), "http://127.0.0.1:1/api/v1/query");
        assert_eq!(url("http://127.0.0.1:1?key=a/"), "http://127.0.0.1:1/v1/query?key=a/");
    }

    #[test]
    fn links_are_followed_on_the_origin_alone_and_keep_its_key() {
        let follow =
            |link| Endpoint::new("https://a.test/api?key=k").follow("https://a.test/api/c/items?x=1", link);
        for (link, url) in [
            ("HTTPS://A.test:443/p?o=2#top", "https://a.test/p?o=2&key=k"),
            ("https://a.test?o=2", "https://a.test/?o=2&key=k"),
            ("//a.test/p?key=new", "https://a.test/p?key=new"),
            ("?o=a b&u=http://b.test/", "https://a.test/api/c/items?o=a%20b&u=http://b.test/&key=k"),
            ("more?o=%2C", "https://a.test/api/c/more?o=%2C&key=k"),
            ("/\\b.test", "https://a.test/%5Cb.test?key=k"),
            ("https://b.test\\@a.test/p", "https://a.test/p?key=k"),
        ] {
            assert_eq!(follow(link).as_deref(), Some(url));
        }
        let foreign = [
            "http://a.test/p",
            "https://a.test:8/",
            "//b.test",
            "https://a.test@b.test/",
            "https:b.test",
            "file:/p",
        ];
        assert!(foreign.into_iter().all(|link| follow(link).is_none()));
    }
}
