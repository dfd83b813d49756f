using System.Text.RegularExpressions;

namespace ClusterDb.Docs.Tests;

/// <summary>What the pages point to exists, and the README points to every page.</summary>
public sealed class LinkTests
{
    private const string SourceFolders = @"\.ci|benchmarks|chaos-tests|client|cluster|codec|docs|exchange|files|helm|model"
        + "|http(?!/protobuf)|node|packaging|protocol|replication|samples|scripts|storage|tests|transport";

    private static readonly string[] Topics = Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md");
    private static readonly string[] Pages = [.. Directory.GetFiles(Repository.Root, "*.md"), .. Topics];

    [Fact]
    public void Every_relative_link_leads_to_a_file_and_a_heading() => AssertAll(
        @"\]\((?!\w+:)(?<file>[^)#]*)(#(?<anchor>[^)]*))?\)",
        Prose,
        (page, link) =>
        {
            var (file, anchor) = (link.Groups["file"].Value, link.Groups["anchor"]);
            var target = file == "" ? page : Path.Combine(Path.GetDirectoryName(page)!, file);
            return Path.Exists(target) && (!anchor.Success || Anchors(target).Contains(anchor.Value));
        });

    // A page that is named after a folder, as replication.md is, may start its paths there.
    [Fact]
    public void Every_source_path_exists() => AssertAll(
        $@"(?<=^|[\s`\[])({SourceFolders})/[\w./-]*(?<!\.)|(?<=`)[\w.-]+/[\w./-]+\.cs(?=`)",
        File.ReadAllText,
        (page, path) => Path.Exists(Path.Combine(Repository.Root, path.Value))
            || Path.Exists(Path.Combine(Repository.Root, Path.GetFileNameWithoutExtension(page), path.Value)));

    [Fact]
    public void Source_that_a_page_quotes_is_in_the_file_that_it_names() => AssertAll(
        @"(?s)```text\n// (?<path>\S+)\n(?<code>.*?)```",
        page => File.ReadAllText(page).ReplaceLineEndings("\n"),
        (_, quote) => Squeezed(File.ReadAllText(Path.Combine(Repository.Root, quote.Groups["path"].Value)))
            .Contains(Squeezed(quote.Groups["code"].Value), StringComparison.Ordinal));

    [Fact]
    public void The_table_in_the_README_lists_every_page()
    {
        var table = string.Concat(File.ReadLines(Path.Combine(Repository.Root, "README.md")).Where(line => line.StartsWith('|')));

        Assert.All(Topics, topic => Assert.Contains($"](docs/{Path.GetFileName(topic)})", table));
    }

    private static void AssertAll(string pattern, Func<string, string> read, Func<string, Match, bool> holds)
    {
        var found = Pages.SelectMany(page => Regex.Matches(read(page), pattern).Select(match => (page, match))).ToList();
        var broken = found.Where(one => !holds(one.page, one.match)).Select(one => $"{one.page}: {one.match}").ToList();

        Assert.NotEmpty(found);
        Assert.True(broken.Count == 0, $"These lead nowhere:\n{string.Join('\n', broken)}");
    }

    private static string Squeezed(string code) => Regex.Replace(code, @"\s+", "");

    private static string Prose(string page) => Regex.Replace(File.ReadAllText(page), "(?ms)^ *```.*?^ *```", "");

    // As GitHub makes them: in lower case, without punctuation, and with hyphens for spaces.
    private static IEnumerable<string> Anchors(string page) => Regex.Matches(Prose(page), "(?m)^#+ (.*)")
        .Select(heading => Regex.Replace(heading.Groups[1].Value.ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-'));
}
