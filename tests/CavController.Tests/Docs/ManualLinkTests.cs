using System.Text.RegularExpressions;
using CavController.Tests.Support;

namespace CavController.Tests.Docs;

public class ManualLinkTests
{
    [Fact]
    public void Every_link_in_the_manual_leads_to_a_file_and_a_heading()
    {
        string[] pages = [.. Pages(Samples.Root), .. Pages(Samples.PathOf("docs"))];
        var links = (
            from page in pages
            from link in Regex.Matches(File.ReadAllText(page), @"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
            select (Page: page, File: link.Groups[1].Value, Heading: link.Groups[2].Value)
        ).ToList();

        Assert.NotEmpty(links);
        Assert.DoesNotContain(links, link => !Leads(link.Page, link.File, link.Heading));
    }

    private static string[] Pages(string folder) => Directory.GetFiles(folder, "*.md");

    private static bool Leads(string page, string file, string heading)
    {
        var target = file == "" ? page : Path.Combine(Path.GetDirectoryName(page)!, file);
        return Path.Exists(target) && (heading == "" || File.ReadLines(target).Select(AnchorOf).Contains(heading));
    }

    private static string? AnchorOf(string line) =>
        line.StartsWith('#') ? Regex.Replace(line, @"[^\w\- ]", "").Trim().Replace(' ', '-').ToLowerInvariant() : null;
}
