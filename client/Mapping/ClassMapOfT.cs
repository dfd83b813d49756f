using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;
using System.Linq.Expressions;
using System.Text.Json.Serialization;

namespace ClusterDb;

/// <summary>The map of one type. Each method has the effect of the attribute that it names.</summary>
/// <typeparam name="T">The class or struct.</typeparam>
public sealed class ClassMap<T>
{
    private int _order;

    internal ClassMap()
    {
    }

    /// <summary>Each attribute with the name of its member, or with null if it is the type's own.</summary>
    internal List<(string? Member, Attribute Mark)> Marks { get; } = [];

    /// <summary><see cref="TableAttribute"/>: the table's name where a call gives none.</summary>
    public ClassMap<T> Table(string name) => Add(null, new TableAttribute(name));

    /// <summary><see cref="KeyAttribute"/>: the key's members, most significant first.</summary>
    public ClassMap<T> Key(params Expression<Func<T, object?>>[] members) =>
        AddEach(members, () => new KeyAttribute { Order = ++_order });

    /// <summary><see cref="KeyAttribute.Serial"/>: a key that appending assigns.</summary>
    public ClassMap<T> SerialKey(Expression<Func<T, object?>> member) => Add(NameOf(member), new KeyAttribute { Serial = true });

    /// <summary><see cref="IndexedAttribute"/>: an index on members, most significant first.</summary>
    public ClassMap<T> Index(string name, params Expression<Func<T, object?>>[] members) =>
        AddEach(members, () => new IndexedAttribute(name) { Order = ++_order });

    /// <summary><see cref="IndexedAttribute"/> on one member, with any of its options.</summary>
    public ClassMap<T> Index(Expression<Func<T, object?>> member, IndexedAttribute index) => Add(NameOf(member), index);

    /// <summary><see cref="IndexedAttribute.Unique"/>: an index in whose members no two rows may agree.</summary>
    public ClassMap<T> UniqueIndex(string name, params Expression<Func<T, object?>>[] members) =>
        AddEach(members, () => new IndexedAttribute(name) { Order = ++_order, Unique = true });

    /// <summary><see cref="ExpiresAtAttribute"/>: the time at which a row is deleted.</summary>
    public ClassMap<T> ExpiresAt(Expression<Func<T, object?>> member) => Add(NameOf(member), new ExpiresAtAttribute());

    /// <summary><see cref="ColumnAttribute"/>: stores a member under another name.</summary>
    public ClassMap<T> Column(Expression<Func<T, object?>> member, string name) => Column(NameOf(member), name);

    /// <summary><see cref="ColumnAttribute"/>: stores a member, which may be a private field, under a name.</summary>
    public ClassMap<T> Column(string member, string name) => Add(Declared(member), new ColumnAttribute(name));

    /// <summary><see cref="NotMappedAttribute"/>: does not store a member.</summary>
    public ClassMap<T> Ignore(Expression<Func<T, object?>> member) => Ignore(NameOf(member));

    /// <summary><see cref="NotMappedAttribute"/>: does not store a member, which may be a private field.</summary>
    public ClassMap<T> Ignore(string member) => Add(Declared(member), new NotMappedAttribute());

    /// <summary>Checks a member on every write, as with <see cref="RequiredAttribute"/> on it.</summary>
    public ClassMap<T> Validate(Expression<Func<T, object?>> member, ValidationAttribute rule) => Add(NameOf(member), rule);

    /// <summary><see cref="ConvertWithAttribute"/>: stores one member by way of a converter.</summary>
    public ClassMap<T> Convert<TValue, TStored>(Expression<Func<T, object?>> member, ColumnConverter<TValue, TStored> converter)
        where TValue : notnull
        where TStored : notnull
    {
        ArgumentNullException.ThrowIfNull(converter);
        return Add(NameOf(member), new ConvertWithAttribute(converter));
    }

    /// <summary><see cref="JsonDerivedTypeAttribute"/>: declares a derived class, and the name that is stored for it.</summary>
    public ClassMap<T> Derived<TDerived>(string name)
        where TDerived : T => Add(null, new JsonDerivedTypeAttribute(typeof(TDerived), name));

    private static string NameOf(LambdaExpression member)
    {
        ArgumentNullException.ThrowIfNull(member);
        var body = member.Body is UnaryExpression { NodeType: ExpressionType.Convert } boxing ? boxing.Operand : member.Body;
        return body is MemberExpression { Expression: ParameterExpression } access
            ? access.Member.Name
            : throw new ArgumentException($"Name one member of {typeof(T).Display()}, as in x => x.Id.", nameof(member));
    }

    private static string Declared(string member) => MemberFinder.Declares(typeof(T), member)
        ? member
        : throw new ArgumentException($"{typeof(T).Display()} has no property or field '{member}'.", nameof(member));

    private ClassMap<T> AddEach(LambdaExpression[] members, Func<Attribute> mark)
    {
        ArgumentOutOfRangeException.ThrowIfZero(members.Length, nameof(members));
        Array.ForEach(members, member => Add(NameOf(member), mark()));
        return this;
    }

    private ClassMap<T> Add(string? member, Attribute mark)
    {
        ArgumentNullException.ThrowIfNull(mark);
        Marks.Add((member, mark));
        return this;
    }
}
