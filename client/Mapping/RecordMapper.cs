using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Mapping;

/// <summary>Maps a record with code compiled for its table's layout, or by reflection where code cannot be compiled.</summary>
internal sealed class RecordMapper<T> : RowMapper<T>
    where T : class
{
    // Compiling takes milliseconds, and a type is nearly always opened on one layout again and again.
    private static Code? _latest;

    private readonly Code _code;
    private readonly MergePlan?[] _merges;
    private readonly RowReader<T>? _onlyReader;

    public RecordMapper(TableDescription table, bool mayCompile = true)
        : base(table)
    {
        var isCompiled = mayCompile && RuntimeFeature.IsDynamicCodeSupported;
        _latest = _code = _latest is { } code && code.IsCompiled == isCompiled
            && code.Table.Schema.Equals(table.Schema) && code.Table.ColumnIds.SequenceEqual(table.ColumnIds)
                ? code
                : new(table, isCompiled);
        var known = RecordShape.Of<T>().ToColumns(table.Schema);
        _merges = Array.ConvertAll(_code.Binding.Cases, own => MergePlan.For(table, known, _code.Binding.ColumnsOfOthers(own)));
        _onlyReader = _code.Binding.HasDiscriminator ? null : _code.Readers[0];
        MayMerge = Array.Exists(_merges, plan => plan is not null);
    }

    public override bool MayMerge { get; }

    public override RowBinding Binding => _code.Binding;

    public override MergePlan? MergeOf(T row) => MayMerge ? _merges[_code.Binding.CaseOf(row)] : null;

    protected override T Read(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, long version) =>
        (_onlyReader ?? _code.Readers[_code.Binding.CaseOf(new ByteReader(value))])(new(key), new(value));

    protected override void Encode(T row, ByteWriter key, ByteWriter value)
    {
        var place = _code.Binding.CaseOf(row);
        try
        {
            _code.Writers[place](row, key, value);
        }
        catch (ClusterDbException error) when (error.Message == StrictText.HalfPair)
        {
            // Compiled code does not know which member the string came from. Writing by reflection throws with its name.
            new Code(Table, isCompiled: false).Writers[place](row, key, value);
            throw;
        }
    }

    private sealed class Code
    {
        public Code(TableDescription table, bool isCompiled)
        {
            (Table, IsCompiled, Binding) = (table, isCompiled, new(RecordShape.Of<T>(), table, isCompiled));
            Writers = Array.ConvertAll(Binding.Cases, WriterOf);
            Readers = Array.ConvertAll(Binding.Cases, ReaderOf);
        }

        public TableDescription Table { get; }

        public bool IsCompiled { get; }

        public RowBinding Binding { get; }

        public RowWriter<T>[] Writers { get; }

        public RowReader<T>[] Readers { get; }

        // The native compiler sees a check for dynamic code only where it is made directly, and not inside a lambda.
        private RowWriter<T> WriterOf(ClassBinding own) => RuntimeFeature.IsDynamicCodeSupported && IsCompiled
            ? WriteCompiler.CompileRow<T>(own)
            : (row, key, value) => own.Write(row, key, value, depth: 0);

        private RowReader<T> ReaderOf(ClassBinding own) => RuntimeFeature.IsDynamicCodeSupported && IsCompiled
            ? ReadCompiler.CompileRow<T>(own)
            : (key, value) => (T)own.Read(key, value);
    }
}
