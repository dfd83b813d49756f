namespace ClusterDb.Api.Tests;

/// <summary>A whole database needs a node of its own.</summary>
public sealed class XmlDatabaseTests(EmbeddedDeployment deployment) : ApiTest(deployment), IClassFixture<EmbeddedDeployment>
{
    [Fact]
    public async Task A_database_goes_out_and_comes_in_as_a_whole_or_not_at_all()
    {
        Assert.Empty((await Db.ImportAsync(table: null, Exchanges.Utf8(await Db.XmlOfAsync(table: null)))).Tables);
        string[] names = ["a: b", "empty", "rows"];
        await Db.ImportTextAsync(names[0], """<r><row who="Ann" age="30"/><row who="Bo"/></r>""");
        await Db.CreateIndexAsync(names[0], "by who", ["who", "age"], unique: true);
        await Db.CreateTableAsync(names[1], TableSchema.Parse("key_format=Sq"));
        await Db.ImportTextAsync(names[2], """<r><row n="7" m="8"/></r>""", new() { Key = ["m", "n"] });
        var before = await Task.WhenAll(names.Select(Db.ContentAsync));
        var xml = await Db.XmlOfAsync(table: null);
        await Task.WhenAll(names.Select(name => Db.DropTableAsync(name)));

        await Exchanges.RefusedAsync(
            ErrorCode.InvalidValue,
            "column 'n': 'x'",
            () => Db.ImportAsync(table: null, Exchanges.Utf8(xml.Replace("<n>7", "<n>x"))));
        await Exchanges.RefusedAsync(
            ErrorCode.InvalidFile,
            "end of file",
            () => Db.ImportAsync(table: null, Exchanges.Utf8(xml.Replace("</clusterdb>", ""))));
        Assert.Empty(await Db.ListTablesAsync());

        await Db.ImportTextAsync("rows", xml);
        Assert.Equal("rows", Assert.Single(await Db.ListTablesAsync()).Name);

        await Db.ImportAsync(table: null, Exchanges.Utf8(xml), new() { Upsert = true });
        Assert.Equal(before, await Task.WhenAll(names.Select(Db.ContentAsync)));
        Assert.Equal(xml, await Db.XmlOfAsync(table: null));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task An_index_that_is_being_built_is_exported_or_if_unique_is_noted(bool unique)
    {
        using var folder = new TempFolder();
        await using var node = await ClusterNode.StartAsync(folder["data"]);
        var db = node.Database;
        var version = (await db.ImportTextAsync("t", "k,v\na,1\nb,2")).Version;
        await db.CreateIndexAsync("t", "by_v", ["v"], unique);
        while ((await db.ListTablesAsync(ReadOptions.AsOf(version)))[0].Indexes.Count == 0)
        {
            version++;
        }

        Assert.False((await db.ListTablesAsync(ReadOptions.AsOf(version)))[0].Indexes[0].IsReady);
        var result = await db.ExportAsync("t", folder["t.xml"], new() { Version = version });
        await db.ImportAsync("copy", folder["t.xml"]);

        Assert.Equal(unique ? 0 : 1, (await db.DescribeTableAsync("copy")).Indexes.Count);
        Assert.Equal(unique, result.Notes.Any(note => note.Contains("'by_v' of table 't' is left out")));
    }
}
