namespace ClusterDb.Storage.Tests;

/// <summary>A store in a temporary folder, with shorthand for tables of (id int32, data bytes).</summary>
internal sealed class TestStore : IDisposable
{
    public static readonly StoreOptions Options = new() { MemoryBudgetBytes = 16 * 1024 * 1024 };

    /// <summary>Sends an entry of some 16 rows the way of the largest: in slices, and through scratch files.</summary>
    public static readonly StoreOptions TinySlices = Options with { SliceBytes = 3072 };

    public static readonly TableSchema Schema = new([new("id", ColumnType.Int32), new("data", ColumnType.Bytes)], "id");

    private static readonly RowLayout Layout = TableDescription.New("layout", 1, Schema).Layout;

    private readonly StoreOptions _options;

    public TestStore(StoreOptions? options = null) => Store = Store.Open(Folder, _options = options ?? Options);

    public TempFolder Temp { get; } = new();

    public string Folder => Temp["store"];

    public Store Store { get; private set; }

    public long UtcTicks { get; set; }

    public static byte[] Key(int id) => Layout.EncodeKey(id);

    public static byte[] Value(params byte[] data)
    {
        var value = new ByteWriter();
        Layout.Fields[0].Codec.WriteBoxedField(value, Layout.Fields[0].Id, data);
        return value.ToArray();
    }

    public static int IdOf(ReadOnlyMemory<byte> key) => Layout.Decode(key.Span, [], 0).Get<int>("id");

    public static Outcome[] Apply(Store store, long utcTicks, params ReadOnlyMemory<byte>[] commands)
    {
        var outcomes = new ReadOnlyMemory<byte>[commands.Length];
        store.Apply(store.AppliedIndex + 1, utcTicks, commands, outcomes);
        return [.. outcomes.Select(outcome => Wire.Decode<Outcome>(outcome))];
    }

    public static List<RowPage.Entry> ScanAll(Store store, ScanRequest request)
    {
        List<RowPage.Entry> rows = [];
        for (KeyRange? unread = request.Range; unread is { } range;)
        {
            (_, var page, unread) = store.Scan(request with { Range = range });
            var before = rows.Count;
            foreach (var row in page)
            {
                rows.Add(row);
            }

            Assert.InRange(rows.Count - before, 0, request.MaxRows);
        }

        return rows;
    }

    /// <summary>Applies the commands as one entry.</summary>
    public Outcome[] Apply(params ReadOnlyMemory<byte>[] commands) => Apply(Store, UtcTicks, commands);

    public Outcome Send(ReadOnlyMemory<byte> command) => Apply(command)[0];

    public EncodedCommit Build(Action<CommitBuilder> write, long? baseVersion = null, CommitId? id = null)
    {
        var builder = new CommitBuilder(DataLimits.Default);
        write(builder);
        return builder.Build(id ?? CommitId.New(), baseVersion ?? Store.Version);
    }

    public Outcome Commit(Action<CommitBuilder> write, long? baseVersion = null)
    {
        var commit = Build(write, baseVersion);
        Assert.All(commit.Parts, part => Assert.True(Send(part).Succeeded));
        return Send(commit.Record);
    }

    public TableRef CreateTable(string name = "t", TableSchema? schema = null)
    {
        var create = new CreateTableCommand(name, schema ?? Schema, IfMissing: false);
        Assert.True(Send(create.Build(CommitId.New(), Store.Version).Record).Succeeded);
        return Store.GetTables(ReadPoint.Local, name).Tables.Single().Ref;
    }

    public Outcome DropTable(string name) => Send(new DropTableCommand(name).Build(CommitId.New(), Store.Version).Record);

    public long Put(TableRef table, int id, params byte[] data) => Fill(table, [id], _ => data);

    public long Fill(TableRef table, IEnumerable<int> ids, Func<int, byte[]> data)
    {
        var outcome = Commit(tx => ids.ToList().ForEach(id => tx.Put(table, Key(id), Value(data(id)))));
        Assert.Equal(ErrorCode.None, outcome.Error);
        return outcome.Version;
    }

    public StoredRow Get(TableRef table, int id, long? version = null) =>
        Store.Get(ReadPoint.At(version ?? Store.Version), table, [Key(id)]).Rows.Single();

    public List<RowPage.Entry> Scan(TableRef table, long? version = null) =>
        ScanAll(Store, new ScanRequest(ReadPoint.At(version ?? Store.Version), table, KeyRange.All, false, 1000, int.MaxValue));

    /// <summary>Moves the horizon to the newest version, and returns how many steps the cleaning took.</summary>
    public int CleanAll()
    {
        var steps = 0;
        for (; steps == 0 || Store.NeedsCleaning; steps++)
        {
            Send(Store.CleanCommand(Store.Version));
        }

        return steps;
    }

    public void Reopen(Action? whileClosed = null)
    {
        Store.Dispose();
        whileClosed?.Invoke();
        Store = Store.Open(Folder, _options);
    }

    /// <summary>
    /// How many keys each column family holds, in the order of <see cref="Family"/>, besides its marker and the quiet marks that
    /// it has reason to keep.
    /// </summary>
    public int[] CountKeys()
    {
        var families = Dump();
        var tables = Store.Read(engine => engine.Catalog.At(long.MaxValue - 1));
        foreach (var id in tables.Select(table => table.Id).Append(0))
        {
            var mark = $"{Convert.ToHexString(StoreKeys.QuietMark(id))} ";
            families[(int)Family.Meta].RemoveAll(line => line.StartsWith(mark, StringComparison.Ordinal));
        }

        return Array.ConvertAll(families, family => family.Count);
    }

    /// <summary>The keys and values of each column family, besides its marker.</summary>
    public List<string>[] Dump()
    {
        var families = Array.ConvertAll(Enum.GetValues<Family>(), _ => new List<string>());
        Reopen(() =>
        {
            using var settings = new RocksSettings(Options);
            using var db = RocksDatabase.OpenReadOnly(Directory.GetDirectories(Folder).Single(), settings);
            foreach (var family in Enum.GetValues<Family>())
            {
                using var cursor = db.Walk(family, [0, 0], [.. Enumerable.Repeat(byte.MaxValue, 17)]);
                while (cursor.MoveNext())
                {
                    families[(int)family].Add($"{Convert.ToHexString(cursor.Key)} {Convert.ToHexString(cursor.Value)}");
                }
            }
        });
        return families;
    }

    public void Dispose()
    {
        Store.Dispose();
        Temp.Dispose();
    }
}
