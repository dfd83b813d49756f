using static ClusterDb.Api.Tests.Exchanges;

namespace ClusterDb.Api.Tests;

/// <summary>Tables and files that would make an import or export hold ever more.</summary>
[Collection<OnEmbedded>]
public sealed class ExchangeMemoryTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    [Fact]
    public async Task Small_rows_that_make_much_text_are_exported_in_small_pieces()
    {
        var columns = Enumerable.Range(0, 100).Select(at => $"{new string('c', 100)}{at}:int32?");
        var table = await Db.DefineAsync($"id:int32,{string.Join(',', columns)}");
        await Db.ImportTextAsync(table, $"id\n{string.Join('\n', Enumerable.Range(1, 300))}");
        using var output = new MeasuredStream();

        await Db.ExportAsync(table, output, new() { Format = DataFormat.JsonLines });

        Assert.Equal(300, output.ToArray().Count(each => each == '\n'));
        Assert.InRange(output.LargestWrite, 1, 512 * 1024);
    }

    [Fact]
    public async Task The_names_of_members_that_are_passed_over_are_bounded()
    {
        var table = await Db.DefineAsync("id:int32");
        var lines = Enumerable.Range(1, 9).Select(id => $$"""{"id":{{id}},"{{id}}{{new string('n', 1_000_000)}}":0}""");

        await RefusedAsync(
            ErrorCode.InvalidFile,
            "Line 9: The rows have too many",
            () => Db.ImportTextAsync(table, string.Join('\n', lines), new() { IgnoreUnknownColumns = true }));
    }

    private sealed class MeasuredStream : MemoryStream
    {
        public int LargestWrite { get; private set; }

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            LargestWrite = Math.Max(LargestWrite, buffer.Length);
            return base.WriteAsync(buffer, cancellationToken);
        }
    }
}
