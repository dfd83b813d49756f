using ClusterDb.Client.Scans;
using ClusterDb.Cluster.Coordination;
using ClusterDb.Exchange.Importing;
using ClusterDb.Exchange.Loading;

namespace ClusterDb.Cluster.Backup;

/// <summary>
/// Brings one table of a backup into a running cluster. A lone node in a temporary folder holds the table as it was, and an
/// export and an import carry it over. So it appears all at once, under the ids and the rights of the cluster that gets it.
/// </summary>
internal sealed class TableRestoration(string backupFile, string table, RestoreOptions options, CancellationToken token)
{
    // About how the time divides.
    private const double RestoreShare = 0.4;

    public async Task<long> RunAsync(Database database, string name)
    {
        Names.Check(table, "table");
        Names.Check(name, "table");
        var progress = Share<double>(done => done * RestoreShare);
        var restoration = new Restoration(backupFile, options with { Progress = progress }, token) { OnlyTable = table };
        var (requester, request) = (database.Requester, CatalogRequest.For(name));
        var found = await requester.ReadAsync(DataMethod.GetTables, request, ReadPoint.Latest, requester.Start(token))
            .ConfigureAwait(false);
        if (found.Tables is not [])
        {
            throw Importer.Taken(name);
        }

        var scratch = Directory.CreateTempSubdirectory("clusterdb-");
        try
        {
            var folder = Path.Combine(scratch.FullName, "data");
            var (_, version) = await restoration.RunAsync(folder).ConfigureAwait(false);
            using var rows = PrivateFiles.CreateTemporary(Path.Combine(scratch.FullName, "rows"));
            var definition = await ExportAsync(folder, version, rows).ConfigureAwait(false);
            Directory.Delete(folder, recursive: true);
            rows.Position = 0;
            var import = new ImportOptions
            {
                Format = DataFormat.JsonLines,
                NewTable = definition,
                Progress = Share<ExchangeProgress>(
                    done => RestoreShare + ((1 - RestoreShare) * done.Bytes / Math.Max(1, done.TotalBytes ?? 0))),
            };
            return (await database.ImportAsync(name, rows, import, token).ConfigureAwait(false)).Tables[0].Rows;
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    private async Task<SourceTable> ExportAsync(string folder, long version, Stream rows)
    {
        var anySize = new NodeOptions { Limits = Coordinator.NoLimits };
        var node = await ClusterNode.StartAsync(folder, cluster: null, anySize, token).ConfigureAwait(false);
        await using var ending = node.ConfigureAwait(false);
        var tables = await node.Database.ListTablesAsync(token).ConfigureAwait(false);
        var source = tables.FirstOrDefault(each => each.Name == table) ?? throw new ClusterDbException(
            ErrorCode.NotInBackup, $"The backup has no table '{table}' at version {version}.");
        var exported = await node.Database.ExportAsync(table, rows, new() { Format = DataFormat.JsonLines }, token)
            .ConfigureAwait(false);
        return new(table, source.Schema)
        {
            // The rows may not yet satisfy a unique index that was being built.
            Indexes = [.. source.Indexes.Where(index => index.IsReady || !index.IsUnique).Select(index => index.Definition)],
            LastRecordNumber =
                await node.Database.Requester.LastRecordNumberAsync(source, exported.Version, token).ConfigureAwait(false),
        };
    }

    private Step<T> Share<T>(Func<T, double> ofWhole) => new(done => options.Progress?.Report(ofWhole(done)));

    private sealed class Step<T>(Action<T> report) : IProgress<T>
    {
        public void Report(T value) => report(value);
    }
}
