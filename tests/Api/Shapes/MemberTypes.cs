namespace ClusterDb.Api.Tests.Shapes;

/// <summary>A type in C#, and an expression that makes a value of it from the <see cref="RandomMembers"/> <c>v</c>.</summary>
internal sealed record MemberType(string Name, string Make)
{
    public static MemberType Scalar(string name) => new(name, $"v.Any<{name}>()");

    public MemberType OrNull() => Name.EndsWith('?') ? this : new($"{Name}?", $"(v.Omits() ? default({Name}?) : {Make})");
}

/// <summary>The library's types that generated classes use.</summary>
internal static class MemberTypes
{
    public static string[] Integers { get; } = ["sbyte", "byte", "short", "ushort", "int", "uint", "long", "ulong"];

    public static string[] Keys { get; } =
        [.. Integers, "string", "Guid", "DateOnly", "TimeOnly", "TimeSpan", "char", "bool", "DateTime"];

    public static string[] Scalars { get; } =
    [
        .. Keys, "string", "float", "double", "decimal", "byte[]", "DateTimeOffset", "Uri", "JsonElement", "JsonNode",
        "JsonObject", "JsonArray",
    ];

    /// <summary>In these, <c>T</c> stands for the type of the items and <c>items</c> for a list of them.</summary>
    public static MemberType[] Lists { get; } =
    [
        new("T[]", "items.ToArray()"), new("List<T>", "items"), new("IList<T>", "items.ToArray()"),
        new("ICollection<T>", "items"), new("IEnumerable<T>", "items"), new("IReadOnlyList<T>", "items.ToArray()"),
        new("IReadOnlyCollection<T>", "items.AsReadOnly()"), new("ImmutableArray<T>", "items.ToImmutableArray()"),
        new("ImmutableList<T>", "items.ToImmutableList()"), new("IImmutableList<T>", "items.ToImmutableList()"),
        new("ReadOnlyCollection<T>", "items.AsReadOnly()"), new("Collection<T>", "new Collection<T>(items)"),
    ];

    public static MemberType[] Sets { get; } =
    [
        new("HashSet<T>", "items.ToHashSet()"), new("ISet<T>", "items.ToHashSet()"), new("IReadOnlySet<T>", "items.ToHashSet()"),
        new("ImmutableHashSet<T>", "items.ToImmutableHashSet()"), new("IImmutableSet<T>", "items.ToImmutableHashSet()"),
        new("FrozenSet<T>", "items.ToFrozenSet()"),
    ];

    /// <summary>Here <c>T</c> is the key's and the value's types, and <c>items</c> a dictionary.</summary>
    public static MemberType[] Maps { get; } =
    [
        new("Dictionary<T>", "items"), new("IDictionary<T>", "items"), new("IReadOnlyDictionary<T>", "items"),
        new("ImmutableDictionary<T>", "items.ToImmutableDictionary()"),
        new("IImmutableDictionary<T>", "items.ToImmutableDictionary()"),
        new("ReadOnlyDictionary<T>", "items.AsReadOnly()"), new("FrozenDictionary<T>", "items.ToFrozenDictionary()"),
    ];

    /// <summary>No value of these can be stored.</summary>
    public static MemberType[] Unstorable { get; } =
    [
        new("object", "new object()"), new("Action", "() => { }"), new("Stream", "new MemoryStream()"),
        new("Type", "typeof(int)"), new("IComparable", "1"), new("Task<int>", "Task.FromResult(1)"),
        new("Undeclared", "new Unknown()"), new("ArrayList", "new ArrayList { 1 }"),
    ];

    /// <summary>Each of these may be refused, with its class or with its value. If it is not, it must come back equal.</summary>
    public static MemberType[] Doubtful { get; } =
    [
        new("(int, string)", "(1, \"a\")"), new("Tuple<int, string>", "Tuple.Create(1, \"a\")"),
        new("KeyValuePair<string, int>", "KeyValuePair.Create(\"a\", 1)"), new("Version", "new Version(1, 2)"),
        new("System.Numerics.BigInteger", "System.Numerics.BigInteger.Pow(7, 70)"), new("Half", "(Half)1.5"),
        new("System.Numerics.Vector2", "new System.Numerics.Vector2(1, 2)"), new("Int128", "Int128.MaxValue"), new("nint", "7"),
        new("System.Net.IPAddress", "System.Net.IPAddress.Loopback"), new("Range", "1..^2"),
        new("System.Text.StringBuilder", "new System.Text.StringBuilder(\"a\")"), new("int[,]", "new int[,] { { 1 }, { 2 } }"),
        new("Stack<int>", "new Stack<int>([1, 2, 3])"), new("Queue<int>", "new Queue<int>([1, 2, 3])"),
        new("ImmutableStack<int>", "ImmutableStack.Create(1, 2, 3)"), new("LinkedList<int>", "new LinkedList<int>([1, 2])"),
        new("SortedSet<int>", "new SortedSet<int>([2, 1], Comparer<int>.Create((a, b) => b - a))"),
        new("SortedDictionary<string, int>", "new SortedDictionary<string, int> { [\"b\"] = 1, [\"A\"] = 2 }"),
        new("ObservableCollection<int>", "new ObservableCollection<int>([1])"), new("BitArray", "new BitArray([true, false])"),
        new("Page", "new Page(7) { 1, 2 }"), new("List<int>", "new Page(7) { 1, 2 }"), new("Known", "new Unknown { Extra = 7 }"),
        new("char", "'\\ud800'"), new("string", "\"\\udc00\""), new("string", "null!"), new("List<string>", "[null!]"),
        new("Hidden", "Hidden.Of(7)"), new("Doubled", "new Doubled(7)"), new("Fields", "new Fields { Count = 7 }"),
        new("Loop", "Loop.Closed()"), new("Loop", "Loop.OfLength(10_000)"), new("Clamped", "new Clamped { Count = 7 }"),
        new("Dictionary<double, int>", "new() { [0.5] = 1, [double.NaN] = 2 }"),
        new("Cased", "new Cased { Count = 1, count = 2 }"),
        new("Dictionary<Known, int>", "new() { [new() { Count = 1 }] = 1 }"), new("Hiding", "Hiding.Of(1, 2)"),
    ];

    public static IEnumerable<string> DeclaredNames =>
        Declarations.Split(" class ").Skip(1).Select(rest => string.Concat(rest.TakeWhile(char.IsLetter)));

    /// <summary>The classes that the lists above name.</summary>
    public const string Declarations = """
        public abstract class Undeclared { public int Count { get; set; } }
        public class Known : Undeclared;
        public class Unknown : Known { public int Extra { get; set; } }
        public class Page(int total) : List<int> { public int Total { get; set; } = total; }
        public class Hidden { private int _secret; public static Hidden Of(int n) => new() { _secret = n }; }
        public class Doubled(int count) { public int Count { get; } = count * 2; }
        public class Clamped { public int Count { get; set => field = value + 1; } }
        public class Fields { public int Count; }
        public class Cased { public int Count { get; set; } public int count { get; set; } }
        public class Hiding : Known
        {
            public new int Count { get; set; }
            public static Hiding Of(int a, int b) { var made = new Hiding { Count = a }; ((Known)made).Count = b; return made; }
        }
        public class Loop
        {
            public Loop? Next { get; set; }
            public static Loop Closed() { var loop = new Loop(); return loop.Next = loop; }
            public static Loop OfLength(int n) => Enumerable.Range(0, n).Aggregate(new Loop(), (l, _) => new() { Next = l });
        }
        """;
}
