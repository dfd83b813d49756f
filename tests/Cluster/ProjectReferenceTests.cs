using System.Xml.Linq;

namespace ClusterDb.Cluster.Tests;

/// <summary>References point one way only, and the SDK brings no native code with it.</summary>
public sealed class ProjectReferenceTests
{
    [Theory]
    [InlineData("model", "", "")]
    [InlineData("codec", "", "MessagePack")]
    [InlineData("protocol", "codec model", "")]
    [InlineData("files", "", "")]
    [InlineData("transport", "", "")]
    [InlineData("storage", "files protocol", "RocksDB")]
    [InlineData(
        "replication", "codec files transport",
        "DotNext DotNext.IO DotNext.Net.Cluster DotNext.Threading DotNext.Unsafe")]
    [InlineData("generator", "", "")]
    [InlineData("client", "files generator protocol transport", "Parlot Polly.Core")]
    [InlineData("exchange", "client", "Sep")]
    [InlineData("dataprotection", "exchange", "")]
    [InlineData("cluster", "exchange replication storage", "")]
    [InlineData("http", "cluster", "")]
    [InlineData("s3", "exchange", "AWSSDK.S3")]
    [InlineData(
        "node", "http s3", "AWSSDK.SecurityToken OpenTelemetry.Exporter.OpenTelemetryProtocol PrettyPrompt System.CommandLine")]
    public void A_project_references_only_what_lies_below_it(string folder, string projects, string packages)
    {
        var project = XDocument.Load(Directory.GetFiles(Path.Combine(Repository.Root, folder), "*.csproj").Single());
        IEnumerable<string> Included(string item) =>
            project.Descendants(item).Select(element => element.Attribute("Include")!.Value);

        Assert.Equal(projects, string.Join(' ', Included("ProjectReference").Select(path => path.Split('/')[1]).Order()));
        Assert.Equal(packages, string.Join(' ', Included("PackageReference").Where(IsThirdParty).Order()));
    }

    private static bool IsThirdParty(string package) =>
        !package.StartsWith("Microsoft.", StringComparison.Ordinal)
            && (!package.StartsWith("System.", StringComparison.Ordinal) || package == "System.CommandLine");
}
