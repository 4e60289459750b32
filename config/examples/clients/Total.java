import broker.*;
import java.io.StringReader;
import java.net.URL;
import java.util.List;
import java.util.Objects;
import javax.xml.parsers.DocumentBuilderFactory;
import org.xml.sax.InputSource;

/**
 * Plans and runs the process `total` of docs/tutorial.md, with JAX-WS. The package `broker` holds the stubs that
 * wsimport makes; docs/api.md has the commands.
 */
public class Total {
  private static final String ORDER = """
      <Order xmlns="urn:example:order">
        <goods>2400</goods><shipping>250</shipping><currency>NOK</currency>
      </Order>""";

  public static void main(String[] arguments) throws Exception {
    if (arguments.length != 2) {
      System.err.println("usage: java Total WSDL_URL DEADLINE");
      System.exit(1);
    }
    Broker broker = new BrokerService(new URL(arguments[0])).getBrokerSoap11();
    Requirements requirements = within(arguments[1]);
    try {
      // The first three arguments are the ways to give a process: by name, as XML or as text.
      for (var step : broker.plan("total", null, null, requirements).getStep()) {
        System.out.println(step.getName() + ": " + step.getProvider());
      }

      InvokeResult result = broker.invoke("total", null, null, requirements, xml(ORDER));
      String euros = result.getOutput().getAny().getTextContent();
      System.out.println(euros + " euros, at a cost of " + result.getExecution().getCost());
    } catch (NoPlanFault fault) {
      List<Conflict> conflicts = fault.getFaultInfo().getConflict();
      if (conflicts.isEmpty()) throw fault;
      for (Conflict conflict : conflicts) {
        String nearest = Objects.requireNonNullElse(conflict.getNearest(), "looser");
        System.out.println("no plan: " + conflict.getLimit() + " would have to be " + nearest);
      }
    }
  }

  static Requirements within(String maxTime) {
    Requirements requirements = new Requirements();
    requirements.setMaxTime(maxTime);
    return requirements;
  }

  static AnyXml xml(String text) throws Exception {
    DocumentBuilderFactory factory = DocumentBuilderFactory.newInstance();
    factory.setNamespaceAware(true);
    AnyXml holder = new AnyXml();
    holder.setAny(factory.newDocumentBuilder().parse(new InputSource(new StringReader(text))).getDocumentElement());
    return holder;
  }
}
